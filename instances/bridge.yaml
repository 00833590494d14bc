name: feed water bridge
description: An invented example. Two pumps feed two filters, and a cross-over lets either pump use either filter.
limits: {cost: 60, weight: 55}
max_components: 3
structure:
  from: tank
  to: boiler
  links:
    north pump: [tank, north]
    south pump: [tank, south]
    cross-over: [north, south]
    north filter: [north, boiler]
    south filter: [south, boiler]
subsystems:
  - name: north pump
    components:
      - {name: canned, reliability: 0.92, cost: 9.5, weight: 7}
      - {name: sealed, reliability: 0.85, cost: 6, weight: 8}
  - name: south pump
    components:
      - {name: canned, reliability: 0.90, cost: 9.5, weight: 7}
      - {name: sealed, reliability: 0.82, cost: 6, weight: 8}
  - name: cross-over
    components:
      - {name: motor valve, reliability: 0.95, cost: 5, weight: 3}
      - {name: hand valve, reliability: 0.80, cost: 1.5, weight: 2}
  - name: north filter
    components:
      - {name: self-cleaning, reliability: 0.93, cost: 8, weight: 6}
      - {name: cartridge, reliability: 0.78, cost: 3.5, weight: 4}
  - name: south filter
    components:
      - {name: self-cleaning, reliability: 0.91, cost: 8, weight: 6}
      - {name: cartridge, reliability: 0.80, cost: 3.5, weight: 4}
