# Invented data.
subsystems:
  - name: pump
    beta: 0.1
    components:
      - {name: A, reliability: 0.9, cost: 1}
      - {name: B, reliability: 0.99, cost: 4}
