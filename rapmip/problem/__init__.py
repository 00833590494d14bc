"""The problems, their exact evaluation and the result. Nothing here imports a solver."""
