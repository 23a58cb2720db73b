name: enumerative2014-table2
title: A general global solver on linear problems (enumerative2014, Table 2)
time_limit: 20
# The same bar as for the enumerative algorithm in Table 1: √ε₁, with ε₁ = 1e-5.
max_error: 3.2e-3
problems:
  - {generator: SeegerAdly, n: [3, 4]}
  - {generator: Seeger, n: [5, 10, 20, 30, 40, 50]}
  - include: lists/uniform.yaml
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
  source: enumerative2014/table2
  compare: [lower, upper, eigenvalue]
  findings:
    - verdict: erratum
      why: >-
        The last printed digit of a bound is off. The bounds have a closed form, which gives ours in
        40-digit arithmetic.
      rows:
        - {problem: Seeger(5), expect: {upper: 30.4602}}
        - {problem: Seeger(10), expect: {lower: -9802.7751, upper: 309.7983}}
        - {problem: Seeger(20), expect: {upper: 22442.1064}}
    - verdict: differs
      why: >-
        The entries of these matrices span 7 to 17 orders of magnitude. SCIP returns a point within
        its own tolerances, and the check rejects it.
      rows:
        - {problem: Seeger(20), expect: {status: inaccurate}}
        - {problem: Seeger(30), expect: {status: inaccurate}}
        - {problem: Seeger(40), expect: {status: inaccurate}}
        - {problem: Seeger(50), expect: {status: inaccurate}}
