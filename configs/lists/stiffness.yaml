# The stiffness matrices of splitting2018, from the Harwell-Boeing and Cylshell collections.
- {A: bcsstk02, label: BCSSTK02(66)}
- {A: bcsstk04, label: BCSSTK04(132)}
- {A: bcsstk05, label: BCSSTK05(153)}
- {A: bcsstk10, label: BCSSTK10(1086)}
- {A: bcsstk27, label: BCSSTK27(1224)}
- {A: [s1rmq4m1, s1rmt3m1, s2rmq4m1], label: "{A}(5489)"}
