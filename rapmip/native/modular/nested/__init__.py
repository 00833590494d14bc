"""The modular approach on nested series and parallel blocks, as in the example of Y. Nakagawa,
"A New Approach for Solving Large-Scale Discrete Optimization Problems" (figures 3 and 4).

Only two modules of the same block are integrated, so that the new module again has one reliability.
The system's reliability rises with that of every module. So an alternative dominates another if it
is at least as reliable and uses no more of any resource.

    probabilities   series and parallel, in logarithms
    module          the alternatives of a subsystem or of several
    profiles        the bound: the best that the rest of the system can do with what is left
    tree            the initial modules, and the profiles of the blocks
    integration     one pass over the blocks, fathoming and integrating
    search          the passes that prove the best designs, and their exact evaluation
"""
