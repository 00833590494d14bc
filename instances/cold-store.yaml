name: Cold store
description: >
  An invented example, not data on real products. The cheapest plant that keeps a cold store cooled
  99.99% of the time. Power comes from the grid, or else from generators that may not start and share
  one fuel system. Chillers of different sizes meet the load, and one crew repairs the pumps.
objective: min cost
min_availability: 0.9999
limits: {floor_area: 140}   # square metres
max_components: 6
structure:
  series:
    - parallel: [grid, series: [generators, fuel system]]
    - chillers
    - pumps
subsystems:
  - name: grid
    max_components: 2
    beta: 0.4   # two feeds come from one substation
    components:
      - {name: feed, mtbf: 4400 h, mttr: 4 h, cost: 210000, floor_area: 6, owned: 1}
  - name: generators
    k: 2
    redundancy: standby
    start_reliability: 0.97
    crews: 1
    components:
      - {name: diesel, mtbf: 1500 h, mttr: 30 h, cost: 62000, floor_area: 14}
      - {name: gas, mtbf: 2600 h, mttr: 36 h, cost: 88000, floor_area: 17}
  - name: fuel system
    components:
      - {name: tank and pump, mtbf: 3 y, mttr: 2 d, cost: 18000, floor_area: 9}
  - name: chillers
    demand: 900 kW
    components:
      - {name: scroll, capacity: 250 kW, mtbf: 2 y, mttr: 2 d, cost: 47000, floor_area: 7}
      - {name: screw, capacity: 450 kW, mtbf: 3 y, mttr: 4 d, cost: 76000, floor_area: 11}
      - {name: centrifugal, capacity: 900 kW, mtbf: 4 y, mttr: 8 d, cost: 139000, floor_area: 19}
  - name: pumps
    k: 2
    redundancy: standby
    dormant_factor: 0.1
    crews: 1
    components:
      - {name: inline, mtbf: 14000 h, mttr: 3 d, cost: 5200, floor_area: 1}
      - {name: split case, mtbf: 30000 h, mttr: 2 d, cost: 9400, floor_area: 2.5}
