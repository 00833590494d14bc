"""Readers and writers. Readers end in the constructors of `rapmip.problem`, which validate."""
