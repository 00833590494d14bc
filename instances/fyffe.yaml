# Fyffe, Hines and Lee (1968), with the weight limit of Nakagawa and Miyazaki (1981), who vary it from 159 to 191.
name: Fyffe
limits: {cost: 130, weight: 191}
max_components: 8
subsystems:
- name: s1
  components:
  - {name: c1, reliability: 0.9, cost: 1, weight: 3}
  - {name: c2, reliability: 0.93, cost: 1, weight: 4}
  - {name: c3, reliability: 0.91, cost: 2, weight: 2}
  - {name: c4, reliability: 0.95, cost: 2, weight: 5}
- name: s2
  components:
  - {name: c1, reliability: 0.95, cost: 2, weight: 8}
  - {name: c2, reliability: 0.94, cost: 1, weight: 10}
  - {name: c3, reliability: 0.93, cost: 1, weight: 9}
- name: s3
  components:
  - {name: c1, reliability: 0.85, cost: 2, weight: 7}
  - {name: c2, reliability: 0.9, cost: 3, weight: 5}
  - {name: c3, reliability: 0.87, cost: 1, weight: 6}
  - {name: c4, reliability: 0.92, cost: 4, weight: 4}
- name: s4
  components:
  - {name: c1, reliability: 0.83, cost: 3, weight: 5}
  - {name: c2, reliability: 0.87, cost: 4, weight: 6}
  - {name: c3, reliability: 0.85, cost: 5, weight: 4}
- name: s5
  components:
  - {name: c1, reliability: 0.94, cost: 2, weight: 4}
  - {name: c2, reliability: 0.93, cost: 2, weight: 3}
  - {name: c3, reliability: 0.95, cost: 3, weight: 5}
- name: s6
  components:
  - {name: c1, reliability: 0.99, cost: 3, weight: 5}
  - {name: c2, reliability: 0.98, cost: 3, weight: 4}
  - {name: c3, reliability: 0.97, cost: 2, weight: 5}
  - {name: c4, reliability: 0.96, cost: 2, weight: 4}
- name: s7
  components:
  - {name: c1, reliability: 0.91, cost: 4, weight: 7}
  - {name: c2, reliability: 0.92, cost: 4, weight: 8}
  - {name: c3, reliability: 0.94, cost: 5, weight: 9}
- name: s8
  components:
  - {name: c1, reliability: 0.81, cost: 3, weight: 4}
  - {name: c2, reliability: 0.9, cost: 5, weight: 7}
  - {name: c3, reliability: 0.91, cost: 6, weight: 6}
- name: s9
  components:
  - {name: c1, reliability: 0.97, cost: 2, weight: 8}
  - {name: c2, reliability: 0.99, cost: 3, weight: 9}
  - {name: c3, reliability: 0.96, cost: 4, weight: 7}
  - {name: c4, reliability: 0.91, cost: 3, weight: 8}
- name: s10
  components:
  - {name: c1, reliability: 0.83, cost: 4, weight: 6}
  - {name: c2, reliability: 0.85, cost: 4, weight: 5}
  - {name: c3, reliability: 0.9, cost: 5, weight: 6}
- name: s11
  components:
  - {name: c1, reliability: 0.94, cost: 3, weight: 5}
  - {name: c2, reliability: 0.95, cost: 4, weight: 6}
  - {name: c3, reliability: 0.96, cost: 5, weight: 6}
- name: s12
  components:
  - {name: c1, reliability: 0.79, cost: 2, weight: 4}
  - {name: c2, reliability: 0.82, cost: 3, weight: 5}
  - {name: c3, reliability: 0.85, cost: 4, weight: 6}
  - {name: c4, reliability: 0.9, cost: 5, weight: 7}
- name: s13
  components:
  - {name: c1, reliability: 0.98, cost: 2, weight: 5}
  - {name: c2, reliability: 0.99, cost: 3, weight: 5}
  - {name: c3, reliability: 0.97, cost: 2, weight: 6}
- name: s14
  components:
  - {name: c1, reliability: 0.9, cost: 4, weight: 6}
  - {name: c2, reliability: 0.92, cost: 4, weight: 7}
  - {name: c3, reliability: 0.95, cost: 5, weight: 6}
  - {name: c4, reliability: 0.99, cost: 6, weight: 9}
