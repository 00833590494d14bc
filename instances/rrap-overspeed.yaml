# One of the four standard reliability-redundancy allocation problems, usually credited to
# Dhingra (1992). The figures are from a second-hand transcription.
name: Overspeed protection of a gas turbine
limits: {volume: 250, cost: 400, weight: 500}
max_components: 10
subsystems:
- name: s1
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 1*n**2
    cost: 1e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 6*n*exp(n/4)
- name: s2
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 2*n**2
    cost: 2.3e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 6*n*exp(n/4)
- name: s3
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 3*n**2
    cost: 0.3e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 8*n*exp(n/4)
- name: s4
  components:
  - name: c1
    reliability: {from: 0.5, to: 0.999999}
    volume: 2*n**2
    cost: 2.3e-5*(-1000/log(r))**1.5*(n + exp(n/4))
    weight: 7*n*exp(n/4)
