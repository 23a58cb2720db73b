# The large dense instances of splitting2018's Test Problems 5. The largest A takes 800 MB.
- generator: RANDPD
  n: [5000, 6000, 7000, 8000, 9000, 10000]
  B: banded
  label: "{problem}"
  printed: {problem: "RAND({n})"}
