"""The front door: pick a solver, run it, evaluate its design and cross-check it."""
