# The multi-state system of four subsystems that is known from the work of G. Levitin and his
# co-authors. The figures are second-hand, and were not checked against the original papers.
# The optimum is 8.18, and 8.328 with --set mixing=false. The other usual targets are 0.9 and 0.96.
name: Levitin, four subsystems
objective: min cost
min_reliability: 0.99
demand:
- {level: 100, share: 20}
- {level: 80, share: 30}
- {level: 40, share: 50}
subsystems:
- name: s1
  components:
  - {name: c1, reliability: 0.97, cost: 0.52, capacity: 50}
  - {name: c2, reliability: 0.964, cost: 0.62, capacity: 80}
  - {name: c3, reliability: 0.98, cost: 0.72, capacity: 80}
  - {name: c4, reliability: 0.969, cost: 0.89, capacity: 100}
  - {name: c5, reliability: 0.96, cost: 1.02, capacity: 150}
- name: s2
  components:
  - {name: c1, reliability: 0.967, cost: 0.516, capacity: 20}
  - {name: c2, reliability: 0.914, cost: 0.916, capacity: 50}
  - {name: c3, reliability: 0.96, cost: 0.967, capacity: 50}
  - {name: c4, reliability: 0.953, cost: 1.367, capacity: 75}
- name: s3
  components:
  - {name: c1, reliability: 0.959, cost: 0.214, capacity: 60}
  - {name: c2, reliability: 0.97, cost: 0.384, capacity: 90}
  - {name: c3, reliability: 0.959, cost: 0.534, capacity: 180}
  - {name: c4, reliability: 0.96, cost: 0.614, capacity: 200}
  - {name: c5, reliability: 0.97, cost: 0.783, capacity: 200}
  - {name: c6, reliability: 0.96, cost: 0.813, capacity: 240}
- name: s4
  components:
  - {name: c1, reliability: 0.989, cost: 0.683, capacity: 25}
  - {name: c2, reliability: 0.979, cost: 0.645, capacity: 25}
  - {name: c3, reliability: 0.98, cost: 0.697, capacity: 30}
  - {name: c4, reliability: 0.96, cost: 1.19, capacity: 70}
  - {name: c5, reliability: 0.98, cost: 1.26, capacity: 70}
