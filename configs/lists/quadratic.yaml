# The 19 quadratic problems of enumerative2014, spectrum2014 and quadratic2014.
- SeegerAdlyQ(3)
- generator: RANDQ
  low: 0
  high: [1, 10, 100]
  n: [5, 10, 20, 30, 40, 50]
  printed: {problem: "RAND(0,{high},{n})"}
