# Invented: drawn from the family `castro` with seed 1, in the shape of the last row of Table 3 of
# Castro, Gago, Hartillo, Puerto and Ucha. They publish the recipe of their instances, not the data.
name: Ordered 8 by 4
objective: min cost
min_reliability: 0.9
subsystems:
- name: s1
  components:
  - {name: c1, reliability: 0.9813, cost: 12, max: 4}
  - {name: c2, reliability: 0.985, cost: 14, max: 4}
  - {name: c3, reliability: 0.9865, cost: 18, max: 4}
  - {name: c4, reliability: 0.9877, cost: 19, max: 4}
- name: s2
  components:
  - {name: c1, reliability: 0.9809, cost: 10, max: 4}
  - {name: c2, reliability: 0.9844, cost: 10, max: 4}
  - {name: c3, reliability: 0.9876, cost: 14, max: 4}
  - {name: c4, reliability: 0.9884, cost: 17, max: 4}
- name: s3
  components:
  - {name: c1, reliability: 0.9802, cost: 10, max: 4}
  - {name: c2, reliability: 0.9823, cost: 14, max: 4}
  - {name: c3, reliability: 0.9891, cost: 15, max: 4}
  - {name: c4, reliability: 0.9894, cost: 20, max: 4}
- name: s4
  components:
  - {name: c1, reliability: 0.9802, cost: 12, max: 4}
  - {name: c2, reliability: 0.9821, cost: 12, max: 4}
  - {name: c3, reliability: 0.9823, cost: 14, max: 4}
  - {name: c4, reliability: 0.9844, cost: 15, max: 4}
- name: s5
  components:
  - {name: c1, reliability: 0.9822, cost: 10, max: 4}
  - {name: c2, reliability: 0.9829, cost: 12, max: 4}
  - {name: c3, reliability: 0.9864, cost: 15, max: 4}
  - {name: c4, reliability: 0.9884, cost: 16, max: 4}
- name: s6
  components:
  - {name: c1, reliability: 0.9812, cost: 13, max: 4}
  - {name: c2, reliability: 0.9872, cost: 14, max: 4}
  - {name: c3, reliability: 0.9894, cost: 17, max: 4}
  - {name: c4, reliability: 0.99, cost: 19, max: 4}
- name: s7
  components:
  - {name: c1, reliability: 0.983, cost: 16, max: 4}
  - {name: c2, reliability: 0.9851, cost: 16, max: 4}
  - {name: c3, reliability: 0.9883, cost: 17, max: 4}
  - {name: c4, reliability: 0.9889, cost: 19, max: 4}
- name: s8
  components:
  - {name: c1, reliability: 0.9803, cost: 12, max: 4}
  - {name: c2, reliability: 0.9817, cost: 14, max: 4}
  - {name: c3, reliability: 0.9871, cost: 16, max: 4}
  - {name: c4, reliability: 0.988, cost: 17, max: 4}
