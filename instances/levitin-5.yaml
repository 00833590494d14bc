# The multi-state system of five subsystems that is known from the work of G. Levitin and his
# co-authors. The figures are second-hand, and were not checked against the original papers.
# The optimum is 15.87, and 17.05 with --set mixing=false. The other usual targets are 0.975 and 0.98.
name: Levitin, five subsystems
objective: min cost
min_reliability: 0.99
demand:
- {level: 100, share: 4203}
- {level: 80, share: 788}
- {level: 50, share: 1228}
- {level: 20, share: 2536}
subsystems:
- name: s1
  components:
  - {name: c1, reliability: 0.98, cost: 0.59, capacity: 120}
  - {name: c2, reliability: 0.977, cost: 0.535, capacity: 100}
  - {name: c3, reliability: 0.982, cost: 0.47, capacity: 85}
  - {name: c4, reliability: 0.978, cost: 0.42, capacity: 85}
  - {name: c5, reliability: 0.983, cost: 0.4, capacity: 48}
  - {name: c6, reliability: 0.92, cost: 0.18, capacity: 31}
  - {name: c7, reliability: 0.984, cost: 0.22, capacity: 26}
- name: s2
  components:
  - {name: c1, reliability: 0.995, cost: 0.205, capacity: 100}
  - {name: c2, reliability: 0.996, cost: 0.189, capacity: 92}
  - {name: c3, reliability: 0.997, cost: 0.091, capacity: 53}
  - {name: c4, reliability: 0.997, cost: 0.056, capacity: 28}
  - {name: c5, reliability: 0.998, cost: 0.042, capacity: 21}
- name: s3
  components:
  - {name: c1, reliability: 0.971, cost: 7.525, capacity: 100}
  - {name: c2, reliability: 0.973, cost: 4.72, capacity: 60}
  - {name: c3, reliability: 0.971, cost: 3.59, capacity: 40}
  - {name: c4, reliability: 0.976, cost: 2.42, capacity: 20}
- name: s4
  components:
  - {name: c1, reliability: 0.977, cost: 0.18, capacity: 115}
  - {name: c2, reliability: 0.978, cost: 0.16, capacity: 100}
  - {name: c3, reliability: 0.978, cost: 0.15, capacity: 91}
  - {name: c4, reliability: 0.983, cost: 0.121, capacity: 72}
  - {name: c5, reliability: 0.981, cost: 0.102, capacity: 72}
  - {name: c6, reliability: 0.971, cost: 0.096, capacity: 72}
  - {name: c7, reliability: 0.983, cost: 0.071, capacity: 55}
  - {name: c8, reliability: 0.982, cost: 0.049, capacity: 25}
  - {name: c9, reliability: 0.977, cost: 0.044, capacity: 25}
- name: s5
  components:
  - {name: c1, reliability: 0.984, cost: 0.986, capacity: 128}
  - {name: c2, reliability: 0.983, cost: 0.825, capacity: 100}
  - {name: c3, reliability: 0.987, cost: 0.49, capacity: 60}
  - {name: c4, reliability: 0.981, cost: 0.475, capacity: 51}
