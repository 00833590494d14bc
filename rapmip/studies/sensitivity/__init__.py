"""Which inputs move the optimum. `study` is the front door."""
