# The bridge of set C in the paper on generalised implicit enumeration with the linear speedup (see
# docs/integer-programs.md). The optimum is 0.999373, at (1, 3, 4, 3, 3).
kind: integer
name: Bridge with nonlinear constraints
variables: {x1: [1, 6], x2: [1, 3], x3: [1, 5], x4: [1, 6], x5: [1, 6]}
let:
  R1: pick(x1, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975)  # one of six options
  R2: 1 - 0.25**x2
  R3: 1 - 0.12**(x3 + 1) - (x3 + 1)*0.88*0.12**x3  # 2 out of x3 + 1
  R4: 1 - 0.3**x4
  R5: 1 - 0.15**x5
maximize: R5*(1 - (1 - R1)*(1 - R3))*(1 - (1 - R2)*(1 - R4)) + (1 - R5)*(1 - (1 - R1*R2)*(1 - R3*R4))
constraints:
  - 10*exp(x1/2)*x2 + 20*x3 + 3*x4**2 + 8*x5 <= 200
  - 10*exp(x1/2) + 4*exp(x2) + 2*x3**3 + 6*(x4**2 + exp(x4/4)) + 7*exp(x5/4) <= 310
  - 12*(x2**2 + exp(x2)) + 5*x3*exp(x3/4) + 3*x1*x4**2 + 2*x5**3 <= 520
