name: asymmetric2009-table3
title: Matrix Market matrices with Murty's B (asymmetric2009, Table 3)
time_limit: 60
# The paper stops once each xᵢwᵢ ≤ ε₁ = 1e-6, which lets both factors be as large as √ε₁.
max_error: 1e-3
# The paper does not give its intervals. This is the one of its other tables, 1/λ in [1e-2, 500],
# which holds every printed value.
interval: [0.002, 100]
problems:
  - A: [bfw62a, ck104, fs_183_1, gre_115, impcol_c, olm100, rw136, west0167]
    B: murty
    label: "{A}"
solvers:
  - solver: enumerative
    options: {formulation: inverse, eps1: 1e-6, eps2: 1e-6, polish: false}
  - {solver: scip, label: SCIP, time_limit: 20, options: {polish: false}}
table:
  problem_columns:
    - {column: n, heading: Order}
  solvers:
    - solver: enumerative
      heading: Enumerative
      columns:
        - {column: inverse_eigenvalue, heading: 1/λ, format: ".4f", unverified: true}
        - {column: seconds, heading: T, format: ".2f"}
        - {column: pivots, heading: It}
        - {column: interval_branchings, heading: NP}
        - {column: complementarity_branchings, heading: NC}
        - {column: nodes, heading: N}
        - {column: error, heading: Error, format: ".0e", unverified: true}
    - solver: SCIP
      columns:
        - {column: inverse_eigenvalue, heading: 1/λ, format: ".4f", unverified: true}
        - {column: seconds, heading: T, format: ".2f"}
        - {column: nodes, heading: N}
        - {column: error, heading: Error, format: ".0e", unverified: true}
  notes:
    - >-
      T: seconds. It: pivots. NP and NC: branchings on the interval and on a pair xᵢ, wᵢ. N: nodes.
    - SCIP stands in for the paper's BARON, which is commercial. Its time limit is 20 s per job.
published:
  source: asymmetric2009/table3
  compare: [inverse_eigenvalue]
  beside: [seconds, nodes]
  variants: {enumerative: enumerative, SCIP: BARON}
