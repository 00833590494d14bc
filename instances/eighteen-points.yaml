# Model (2) of the paper on generalised implicit enumeration with the linear speedup (see
# docs/integer-programs.md). Its box has 18 points. The optimum is 11, at (1, 0, 2).
kind: integer
name: Eighteen points
variables: {x1: [0, 2], x2: [0, 1], x3: [0, 2]}
maximize: 5*x1**2 - 2*x2 + 3*x3
constraints:
  - 2*x1 + x2 - x3 <= 2
  - x1 + x2 + x3 <= 3
