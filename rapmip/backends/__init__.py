"""A file for each MIP solver: a `Matrix` goes in and a `Reply` comes out."""
