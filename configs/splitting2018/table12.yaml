name: splitting2018-table12
title: SPG and SBAS on scaled stiffness matrices (splitting2018, Table 12)
time_limit: 120
# The paper states no tolerance here, so the step and the bar are those of its Tables 6 and 7.
max_error: 1e-5
problems:
  - {include: lists/stiffness.yaml, scale: max}
solvers:
  - {solver: spg, label: SPG, options: &paper {tolerance: 1e-6, max_iterations: 5000, polish: false}}
  - {solver: sbas, label: SBAS, options: *paper}
table:
  problem_columns: []
  columns:
    - {column: eigenvalue, heading: λ, format: ".5e", unverified: true}
    - {column: iterations, heading: iter}
    - {column: error, heading: Error, format: ".0e", unverified: true}
  notes:
    - The paper quotes these runs from an earlier one. Both methods are our reconstructions.
published:
  source: splitting2018/table12
