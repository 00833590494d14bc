name: Injection pump skid
description: >
  An invented example, not data on real products. Two pumps and two pressure sensors must work
  for two years without a visit.
parts: pump-skid.csv
mission_time: 2 y
limits: {cost: 65000, mass: 1300}
max_components: 5
