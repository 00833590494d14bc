# D. W. Coit, "Cold-standby redundancy optimization for nonrepairable systems", IIE Transactions
# 33(6), 471-478, 2001: the system of Fyffe, Hines and Lee with Erlang lifetimes. The optimum is 0.9863.
# With --set redundancy=best it is 0.9875, the problem of his "Maximization of system reliability with
# a choice of redundancy strategies", IIE Transactions 35(6), 535-543, 2003.
name: Coit
limits: {cost: 130, weight: 170}
mission_time: 100 h
max_components: 6
mixing: false
redundancy: standby
switch_reliability: 0.99
switch_model: once
subsystems:
- name: s1
  components:
  - {name: c1, gamma: {shape: 2, rate: 0.00532}, cost: 1, weight: 3}
  - {name: c2, gamma: {shape: 1, rate: 0.000726}, cost: 1, weight: 4}
  - {name: c3, gamma: {shape: 2, rate: 0.00499}, cost: 2, weight: 2}
  - {name: c4, gamma: {shape: 3, rate: 0.00818}, cost: 2, weight: 5}
- name: s2
  components:
  - {name: c1, gamma: {shape: 3, rate: 0.00818}, cost: 2, weight: 8}
  - {name: c2, gamma: {shape: 1, rate: 0.000619}, cost: 1, weight: 10}
  - {name: c3, gamma: {shape: 2, rate: 0.00431}, cost: 1, weight: 9}
- name: s3
  components:
  - {name: c1, gamma: {shape: 3, rate: 0.0133}, cost: 2, weight: 7}
  - {name: c2, gamma: {shape: 3, rate: 0.011}, cost: 3, weight: 5}
  - {name: c3, gamma: {shape: 3, rate: 0.0124}, cost: 1, weight: 6}
  - {name: c4, gamma: {shape: 2, rate: 0.00466}, cost: 4, weight: 4}
- name: s4
  components:
  - {name: c1, gamma: {shape: 2, rate: 0.00741}, cost: 3, weight: 5}
  - {name: c2, gamma: {shape: 3, rate: 0.0124}, cost: 4, weight: 6}
  - {name: c3, gamma: {shape: 2, rate: 0.00683}, cost: 5, weight: 4}
- name: s5
  components:
  - {name: c1, gamma: {shape: 1, rate: 0.000619}, cost: 2, weight: 4}
  - {name: c2, gamma: {shape: 2, rate: 0.00431}, cost: 2, weight: 3}
  - {name: c3, gamma: {shape: 3, rate: 0.00818}, cost: 3, weight: 5}
- name: s6
  components:
  - {name: c1, gamma: {shape: 3, rate: 0.00436}, cost: 3, weight: 5}
  - {name: c2, gamma: {shape: 3, rate: 0.00567}, cost: 3, weight: 4}
  - {name: c3, gamma: {shape: 2, rate: 0.00268}, cost: 2, weight: 5}
  - {name: c4, gamma: {shape: 1, rate: 0.000408}, cost: 2, weight: 4}
- name: s7
  components:
  - {name: c1, gamma: {shape: 3, rate: 0.0105}, cost: 4, weight: 7}
  - {name: c2, gamma: {shape: 2, rate: 0.00466}, cost: 4, weight: 8}
  - {name: c3, gamma: {shape: 2, rate: 0.00394}, cost: 5, weight: 9}
- name: s8
  components:
  - {name: c1, gamma: {shape: 3, rate: 0.015}, cost: 3, weight: 4}
  - {name: c2, gamma: {shape: 1, rate: 0.00105}, cost: 5, weight: 7}
  - {name: c3, gamma: {shape: 3, rate: 0.0105}, cost: 6, weight: 6}
- name: s9
  components:
  - {name: c1, gamma: {shape: 2, rate: 0.00268}, cost: 2, weight: 8}
  - {name: c2, gamma: {shape: 1, rate: 0.000101}, cost: 3, weight: 9}
  - {name: c3, gamma: {shape: 1, rate: 0.000408}, cost: 4, weight: 7}
  - {name: c4, gamma: {shape: 1, rate: 0.000943}, cost: 3, weight: 8}
- name: s10
  components:
  - {name: c1, gamma: {shape: 3, rate: 0.0141}, cost: 4, weight: 6}
  - {name: c2, gamma: {shape: 2, rate: 0.00683}, cost: 4, weight: 5}
  - {name: c3, gamma: {shape: 1, rate: 0.00105}, cost: 5, weight: 6}
- name: s11
  components:
  - {name: c1, gamma: {shape: 2, rate: 0.00394}, cost: 3, weight: 5}
  - {name: c2, gamma: {shape: 2, rate: 0.00355}, cost: 4, weight: 6}
  - {name: c3, gamma: {shape: 2, rate: 0.00314}, cost: 5, weight: 6}
- name: s12
  components:
  - {name: c1, gamma: {shape: 1, rate: 0.00236}, cost: 2, weight: 4}
  - {name: c2, gamma: {shape: 2, rate: 0.00769}, cost: 3, weight: 5}
  - {name: c3, gamma: {shape: 3, rate: 0.0133}, cost: 4, weight: 6}
  - {name: c4, gamma: {shape: 3, rate: 0.011}, cost: 5, weight: 7}
- name: s13
  components:
  - {name: c1, gamma: {shape: 2, rate: 0.00215}, cost: 2, weight: 5}
  - {name: c2, gamma: {shape: 3, rate: 0.00436}, cost: 3, weight: 5}
  - {name: c3, gamma: {shape: 3, rate: 0.00665}, cost: 2, weight: 6}
- name: s14
  components:
  - {name: c1, gamma: {shape: 3, rate: 0.011}, cost: 4, weight: 6}
  - {name: c2, gamma: {shape: 1, rate: 0.000834}, cost: 4, weight: 7}
  - {name: c3, gamma: {shape: 2, rate: 0.00355}, cost: 5, weight: 6}
  - {name: c4, gamma: {shape: 3, rate: 0.00436}, cost: 6, weight: 9}
