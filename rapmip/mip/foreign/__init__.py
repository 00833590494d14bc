"""A formulation of the user's own: any Pyomo model with `count` and one objective.

`translation` turns the model into a matrix, so that every back end can take it. `single_solve`
solves that once, as it stands, and reads the design from `count`. We cannot know that the model
says what the problem does, so nothing here is a proof. Both modules need Pyomo.
"""
