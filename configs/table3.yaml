name: table3
title: The parametric algorithm with a barrier, ρ = 1e-4 (spectrum2014, Table 3)
find: all
time_limit: 20
# The paper stops once each xᵢwᵢ ≤ ε₁ = 1e-6, which lets both factors be as large as √ε₁.
max_error: 1e-3
problems:
  - include: lists/spectra.yaml
solvers:
  - solver: parametric
    label: enumerative
    options: &paper {barrier: true, rho: 1e-4, eps1: 1e-6, eps2: 1e-4, polish: false}
  - solver: parametric
    label: SCIP
    options: {<<: *paper, inner: scip}
  - {solver: certified, max_error: 1e-6, time_limit: 20}
table:
  problem_columns:
    - n
    - {column: count, heading: NEiv, solver: certified, proven: true, printed: known_count}
  solvers:
    - solver: enumerative
      columns:
        - {column: count, heading: CEiv, unverified: true}
        - {column: nodes, heading: Nodes}
        - {column: subproblems, heading: NP}
        - {column: error, heading: Error, format: ".0e", unverified: true}
    - solver: SCIP
      columns:
        - {column: count, heading: CEiv, unverified: true}
        - {column: subproblems, heading: NP}
        - {column: error, heading: Error, format: ".0e", unverified: true}
  notes:
    - >-
      NEiv: eigenvalues, proven by the solver certified. CEiv: eigenvalues computed. NP: intervals
      searched.
    - SCIP stands in for the paper's BARON, which is commercial. Its time limit is 20 s per job.
published:
  source: spectrum2014/table3
  compare: [known_count, count]
  variants: {enumerative: enumerative, SCIP: BARON}
