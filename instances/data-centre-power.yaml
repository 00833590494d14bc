name: Data-centre power chain
description: >
  An invented example, not data on real products. The cheapest power chain that is available
  99.999% of the time. The hall needs three UPS modules and two distribution units.
objective: min cost
measure: availability
min_reliability: 0.99999
limits: {floor_area: 95}   # square metres
max_components: 6
subsystems:
  - name: supply
    components:
      - {name: grid feed, mtbf: 4400 h, mttr: 2 h, cost: 180000, floor_area: 6, owned: 1, max: 2}
      - {name: diesel generator, mtbf: 1900 h, mttr: 18 h, cost: 145000, floor_area: 24}
  - name: transformer
    components:
      - {name: oil filled, mtbf: 110 y, mttr: 14 d, cost: 46000, floor_area: 11}
      - {name: cast resin, mtbf: 160 y, mttr: 9 d, cost: 63000, floor_area: 7.5}
  - name: switchboard
    components:
      - {name: fixed, fit: 900, mttr: 12 h, cost: 28000, floor_area: 4}
      - {name: withdrawable, fit: 700, mttr: 2 h, cost: 47000, floor_area: 5}
  - name: UPS
    k: 3
    mixing: false   # modules on one bus must match
    beta: 0.01
    components:
      - {name: monolithic, mtbf: 90000 h, mttr: 10 h, cost: 52000, floor_area: 4.5}
      - {name: hot swap, mtbf: 120000 h, mttr: 1.5 h, cost: 68000, floor_area: 3}
  - name: distribution
    k: 2
    components:
      - {name: panel, failure_rate: 2.4e-6, mttr: 6 h, cost: 9500, floor_area: 1.5}
      - {name: busway, failure_rate: 0.9e-6, mttr: 3 h, cost: 17000, floor_area: 0}
