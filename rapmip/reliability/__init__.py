"""How components make a subsystem, and subsystems a system. These files define the answer.

`docs/reliability.md` gives each model's formula and assumptions.
"""
