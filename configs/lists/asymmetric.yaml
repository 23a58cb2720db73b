# The random problems "ma" of asymmetric2009, with 1/λ in [1e-2, 500].
- generator: RAND
  low: -1
  high: 1
  n: [6, 10, 20, 30, 40, 50]
  label: "ma{n}"
  interval: [0.002, 100]
