name: yeh-3x4x8-seed0
description: 'Random data, from: rapmip generate yeh --subsystems 3 --types 4 --max-components 8 --seed 0'
limits: {cost: 35, weight: 49}
max_components: 8
subsystems:
- name: s1
  components:
  - {name: c1, reliability: 0.96, cost: 5, weight: 6}
  - {name: c2, reliability: 0.84, cost: 4, weight: 6}
  - {name: c3, reliability: 0.95, cost: 2, weight: 6}
  - {name: c4, reliability: 0.91, cost: 6, weight: 7}
- name: s2
  components:
  - {name: c1, reliability: 0.84, cost: 5, weight: 7}
  - {name: c2, reliability: 0.84, cost: 6, weight: 10}
  - {name: c3, reliability: 0.96, cost: 6, weight: 5}
  - {name: c4, reliability: 0.94, cost: 6, weight: 8}
- name: s3
  components:
  - {name: c1, reliability: 0.88, cost: 1, weight: 6}
  - {name: c2, reliability: 0.91, cost: 6, weight: 10}
  - {name: c3, reliability: 0.89, cost: 6, weight: 5}
  - {name: c4, reliability: 0.95, cost: 4, weight: 3}
