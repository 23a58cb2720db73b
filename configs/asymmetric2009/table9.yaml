name: asymmetric2009-table9
title: The smallest positive eigenvalue of asymmetric problems (asymmetric2009, Table 9)
find: min
time_limit: 60
# The paper stops once each xᵢwᵢ ≤ ε₁ = 1e-6, which lets both factors be as large as √ε₁.
max_error: 1e-3
problems:
  - include: lists/asymmetric.yaml
solvers:
  - solver: sequential
    options: {step: 0.05, p: 0.5, q: 0.5, max_nodes: 2500, eps1: 1e-6, eps2: 1e-6, polish: false}
table:
  problem_columns: []
  columns:
    - {column: eigenvalue, heading: λ, format: ".4f", unverified: true}
    - {column: solutions, heading: Nsol}
    - {column: pivots, heading: It}
    - {column: interval_branchings, heading: NP}
    - {column: complementarity_branchings, heading: NC}
    - {column: nodes, heading: N}
    - {column: seconds, heading: T, format: ".2f"}
    - {column: error, heading: Error, format: ".0e", unverified: true}
  notes:
    - >-
      Nsol: eigenvalues found on the way. T: seconds. It: pivots. NP and NC: branchings on the
      interval and on a pair xᵢ, wᵢ. N: nodes.
    - >-
      The method steps 5% past each eigenvalue, so it may miss a more extreme one within that step.
      At the limit of 2500 nodes, even that much is not confirmed.
published:
  source: asymmetric2009/table9
