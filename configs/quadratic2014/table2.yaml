name: quadratic2014-table2
title: The projection method DFP from three starts (quadratic2014, Table 2)
time_limit: 60
# The paper states no tolerance. Its answers have f or ‖d‖ below 1e-6, a bound on products xᵢwᵢ,
# whose factors may then be as large as its square root.
max_error: 1e-3
problems:
  - include: lists/quadratic.yaml
solvers:
  - {solver: dfp, label: INP1, options: {start: barycentre, polish: false}}
  - {solver: dfp, label: INP2, options: {start: vertex, polish: false}}
  - {solver: dfp, label: INP3, options: {start: stationary, polish: false}}
table:
  columns:
    - {column: step_norm, heading: ‖d‖, format: ".3e"}
    - {column: iterations, heading: IT}
    - {column: eigenvalue, heading: λ, format: ".4f"}
  notes:
    - The starts are the barycentre (INP1), a vertex (INP2) and the point of Table 1 (INP3).
    - The printed 0.1153 for RAND(0,1,50) is likely a misprint, since like problems have λ near 1.
published:
  source: quadratic2014/table2
