"""Readers and writers. Every reader ends in the constructors of `rapmip.problem`, which validate."""
