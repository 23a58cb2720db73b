name: enumerative2014-table4
title: A general global solver on quadratic problems (enumerative2014, Table 4)
time_limit: 20
# The same bar as for the enumerative algorithm in Table 3: √ε₁, with ε₁ = 1e-5.
max_error: 3.2e-3
problems:
  - include: lists/quadratic.yaml
solvers:
  - {solver: scip, label: SCIP, options: {polish: false}}
table:
  problem_columns:
    - {column: lower, heading: l, format: ".3f"}
    - {column: upper, heading: u, format: ".3f"}
  columns:
    - {column: eigenvalue, heading: λ, format: ".3f", unverified: true}
    - {column: seconds, heading: CPU, format: ".2f"}
    - nodes
    - {column: error, heading: Error, format: ".0e", unverified: true}
  notes:
    - SCIP stands in for the paper's BARON, which is commercial. Its time limit is 20 s per job.
published:
  source: enumerative2014/table4
  compare: [lower, upper, eigenvalue]
  findings:
    - verdict: not_reproducible
      why: >-
        The paper does not print the matrices of SeegerAdlyQ(3). Our reconstruction has its printed
        eigenvalues and their number, but the paper's formulas give other bounds for it. We do not
        know why.
      rows:
        - {problem: SeegerAdlyQ(3), expect: {lower: -11.757, upper: 5.926}}
