# Invented data.
name: Cooling loop
mission_time: 1 y
limits: {cost: 40}
subsystems:
  - name: pump
    max_components: 4
    components:
      - {name: A, mtbf: 6 y, cost: 5}
      - {name: B, mtbf: 9 y, cost: 8}
  - name: sensor
    k: 2
    components:
      - {name: S, reliability: 0.95, cost: 2}
