"""Plots and the design-review page."""
