# The 20 problems of spectrum2014, Tables 1 and 3.
- {generator: SeegerAdly, n: [3, 4]}
- {generator: RAND, low: 0, high: 1, n: [5, 10, 20, 30, 40, 50]}
- {generator: RAND, low: -1, high: 1, n: [5, 10, 20]}
- {generator: RAND, low: -10, high: 10, n: [5, 10, 20]}
- {generator: [SeegerVicente, SeegerPCosta], n: [3, 4, 5]}
