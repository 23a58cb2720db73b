title: All eigenvalues
description: The certified search against enumeration and the parametric method of spectrum2014.
find: all
seeds: [0, 1, 2]
time_limit: 8
problems:
  - problem: [SeegerAdly(4), SeegerVicente(5), SeegerVicente(6), Rich(5), SeegerAdlyQ(3)]
  - {generator: RAND, low: -1, high: 1, n: [10, 16, 20, 30, 40]}
solvers:
  - certified
  - {solver: exhaustive, max_n: 16}
  - {solver: parametric, options: {eps: 1e-3}, max_n: 20}
table:
  columns:
    - {column: count, heading: Found, unverified: true}
    - {column: complete, heading: Proven}
    - {column: seconds, heading: Time, format: ".3f"}
