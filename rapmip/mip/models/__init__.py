"""Solving a Pyomo model from `build`: translate it, scale it, search, and verify what the user added."""
