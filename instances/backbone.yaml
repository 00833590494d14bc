name: radio backbone
description: An invented example. The cheapest links that keep a plant in touch with its control room, whose gateway is in series with the network.
objective: min cost
measure: availability
max_unreliability: 1e-6
limits: {power: 150}
max_components: 3
structure:
  series:
    - gateway
    - from: control
      to: plant
      links:
        control-hill: [control, hill]
        control-town: [control, town]
        hill-town: [hill, town]
        hill-ridge: [hill, ridge]
        town-ridge: [town, ridge]
        town-ford: [town, ford]
        ridge-ford: [ridge, ford]
        ridge-plant: [ridge, plant]
        ford-plant: [ford, plant]
subsystems:
  - name: gateway
    components:
      - {name: industrial, mtbf: 80000 h, mttr: 8 h, cost: 12, power: 14}
      - {name: office, mtbf: 20000 h, mttr: 24 h, cost: 4, power: 9}
  - name: control-hill
    components: &short
      - {name: licensed, mtbf: 30000 h, mttr: 48 h, cost: 11, power: 12}
      - {name: unlicensed, mtbf: 3000 h, mttr: 48 h, cost: 4, power: 7}
  - {name: control-town, components: *short}
  - {name: hill-town, components: *short}
  - name: hill-ridge
    components: &long
      - {name: licensed, mtbf: 20000 h, mttr: 72 h, cost: 17, power: 18}
      - {name: unlicensed, mtbf: 1500 h, mttr: 72 h, cost: 7, power: 10}
  - {name: town-ridge, components: *long}
  - {name: town-ford, components: *long}
  - {name: ridge-ford, components: *short}
  - {name: ridge-plant, components: *short}
  - {name: ford-plant, components: *long}
