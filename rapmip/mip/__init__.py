"""Mixed-integer models, cover cuts and a file for each back end."""
