"""Exact methods that need no MIP solver."""
