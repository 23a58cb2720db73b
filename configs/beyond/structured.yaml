title: One eigenvalue of a definite, symmetric or mixed problem
description: The problems that the papers' methods were made for, at the same error.
time_limit: 5
problems:
  - {generator: [RANDND, RANDPD], n: 500, B: [identity, banded], group: Definite}
  - {problem: [Fathy(500), Pentadiagonal(1000)], group: Symmetric}
  - problem: ["SlidingBlock(2,1,4,4)", "SlidingBlock(2,1,16,16)"]
    interval: [0.002, 100]
    group: Mixed
solvers:
  - auto
  - homotopy
  - newton
  - splitting-a1
  - splitting-b1
  - sbas
  - {solver: hybrid, max_n: 200}
table:
  columns:
    - {column: seconds, heading: Time, format: ".4f"}
    - {column: error, heading: Error, format: ".0e"}
