# The 28 random linear problems of enumerative2014, Tables 1 and 2.
- {generator: RAND, low: 0, high: 1, n: &orders [5, 10, 20, 30, 40, 50, 100]}
- {generator: RAND, low: -1, high: 1, n: *orders}
- {generator: RAND, low: -10, high: 10, n: *orders}
- {generator: RAND, low: -100, high: 100, n: *orders}
