# One of the four standard reliability-redundancy allocation problems, usually credited to
# Hsieh, Chen and Bricker (1998). The figures are from a second-hand transcription.
name: A series-parallel system
limits: {volume: 180, cost: 175, weight: 100}
max_components: 10
structure:
  parallel:
  - series: [s1, s2]
  - series:
    - parallel: [s3, s4]
    - s5
subsystems:
- name: s1
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 2*n**2
    cost: 2.5e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 3.5*n*exp(n/4)
- name: s2
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 4*n**2
    cost: 1.45e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 4*n*exp(n/4)
- name: s3
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 5*n**2
    cost: 0.541e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 4*n*exp(n/4)
- name: s4
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 8*n**2
    cost: 0.541e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 3.5*n*exp(n/4)
- name: s5
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 4*n**2
    cost: 2.1e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 4.5*n*exp(n/4)
