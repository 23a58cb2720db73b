title: The largest eigenvalue
description: The certified search against the sequential method of asymmetric2009 and SCIP.
find: max
time_limit: 8
problems:
  - {generator: [Fathy, Pentadiagonal, Tridiagonal], n: [10, 30]}
  - {generator: RAND, low: -1, high: 1, n: [10, 20, 30]}
solvers: [certified, sequential, scip]
table:
  columns:
    - {column: eigenvalue, heading: λ, format: ".4f"}
    - {column: complete, heading: Proven}
    - {column: seconds, heading: Time, format: ".3f"}
