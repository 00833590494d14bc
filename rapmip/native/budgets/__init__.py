"""The optima for many values of one limit, from a few passes over the items."""
