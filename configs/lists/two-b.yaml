# The orders and the two B of splitting2018's Test Problems 1, 2, 4 and 5. Whoever includes this
# list names the generator: RANDND or RANDPD.
- n: &orders [10, 20, 30, 40, 50, 100, 250, 500, 750, 1000]
  group: B = I
  printed: {problem: "RAND({n})", variant: B=I}
- n: *orders
  B: banded
  group: B banded
  printed: {problem: "RAND({n})", variant: B=banded}
