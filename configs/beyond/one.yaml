title: One eigenvalue of a matrix with entries of both signs
description: The homotopy against the papers' methods and two general-purpose solvers.
seeds: [0, 1, 2]
time_limit: 5
problems:
  - {generator: RAND, low: -1, high: 1, n: [10, 30, 100, 300, 1000]}
solvers:
  - auto
  - homotopy
  - {solver: newton, max_n: 300}
  - {solver: enumerative, max_n: 100}
  - {solver: hybrid, max_n: 100}
  - {solver: ipopt, max_n: 100}
  - {solver: scip, max_n: 30}
table:
  aggregate: median
  columns:
    - {column: seconds, heading: Time, format: ".4f"}
    - {column: error, heading: Error, format: ".0e", aggregate: max}
  notes:
    - The error is the largest over the seeds that were solved.
