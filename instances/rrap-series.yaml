# One of the four standard reliability-redundancy allocation problems, usually credited to
# Hsieh, Chen and Bricker (1998). The figures are from a second-hand transcription.
name: Five subsystems in series
limits: {volume: 110, cost: 175, weight: 200}
max_components: 10
subsystems:
- name: s1
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 1*n**2
    cost: 2.33e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 7*n*exp(n/4)
- name: s2
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 2*n**2
    cost: 1.45e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 8*n*exp(n/4)
- name: s3
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 3*n**2
    cost: 0.541e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 8*n*exp(n/4)
- name: s4
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 4*n**2
    cost: 8.05e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 6*n*exp(n/4)
- name: s5
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 2*n**2
    cost: 1.95e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 9*n*exp(n/4)
