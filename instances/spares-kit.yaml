name: Spares kit for a polar station
description: >
  An invented example, not data on real products. The lightest kit that lasts the nine months
  between supply flights with a chance of 98%. The installed units are owned; the rest are spares.
objective: min mass   # kilograms
min_reliability: 0.98
mission_time: 270 d
redundancy: standby
limits: {volume: 900}   # litres
subsystems:
  - name: fuel pump
    k: 2
    components: [{name: gear pump, mtbf: 21000 h, mass: 6.4, volume: 9, owned: 2}]
  - name: injector
    k: 8
    components: [{name: injector, mtbf: 48000 h, mass: 0.7, volume: 0.6, owned: 8}]
  - name: alternator
    k: 2
    components: [{name: 24 V alternator, mtbf: 65000 h, mass: 18.5, volume: 26, owned: 2}]
  - name: starter battery
    k: 2
    dormant_factor: 0.3   # batteries age on the shelf
    components: [{name: AGM battery, mtbf: 4 y, mass: 31, volume: 16, owned: 2}]
  - name: heating pump
    k: 3
    components: [{name: circulator, mtbf: 88000 h, mass: 5.2, volume: 11, owned: 3}]
  - name: ventilation fan
    k: 4
    components: [{name: duct fan, mtbf: 70000 h, mass: 3.9, volume: 28, owned: 4}]
  - name: snow melter
    components: [{name: heating element, mtbf: 9000 h, mass: 2.3, volume: 7, owned: 1}]
  - name: water filter
    switch_reliability: 0.995   # a change can crack the housing
    components: [{name: membrane, mtbf: 6500 h, mass: 1.6, volume: 5, owned: 1}]
  - name: satellite modem
    dormant_factor: 0.1
    components: [{name: modem, fit: 14000, mass: 2.8, volume: 8, owned: 1}]
  - name: power controller
    components: [{name: control board, fit: 5200, mass: 0.9, volume: 2, owned: 1}]
