title: One eigenvalue of a quadratic problem
description: The homotopy against the papers' methods and two general-purpose solvers.
seeds: [0, 1, 2]
time_limit: 4
problems:
  - {generator: RANDQ, low: 0, high: 100, n: [10, 30, 50, 200]}
solvers:
  - auto
  - homotopy
  - newton
  - {solver: hybrid, max_n: 50}
  - {solver: stationary, max_n: 50}
  - {solver: ipopt, max_n: 50}
  - {solver: scip, max_n: 30}
table:
  aggregate: median
  columns:
    - {column: seconds, heading: Time, format: ".4f"}
