name: fibre ring
description: An invented example. The cheapest ring that keeps every site of a town fed from its exchange. The links are in the parts list.
parts: fibre-ring.csv
structure: {from: exchange, to: all}
objective: min cost
min_availability: 0.999999
max_components: 3
