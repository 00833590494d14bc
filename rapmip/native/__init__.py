"""Methods that need no MIP solver, each in a folder whose `__init__.py` gives its idea.

The solvers:

    modular         series systems and nested blocks, by Nakagawa's modular approach
    diagram         any structure, along its decision diagram
    continuous      systems whose reliabilities are chosen too, by spatial branch and bound
    profile         series systems under a load profile, by a Pareto merge with bounds
    walkback        the cheapest series system, along the test set of Castro et al.
    implicit        integer programs, by implicit enumeration
    residues        integer programs with one equation, by shortest paths
    frontier        every trade-off between reliability and resources
    budgets         the optima for many values of one limit

The cross-checks share no search code with those, so that they cannot repeat a fault:

    brb             series systems, by Yeh's bound-rule binary addition tree
    enumeration     any structure, and integer programs
    profile_check   series systems under a load profile
    evolution       systems whose reliabilities are chosen too; it can only refute

The files beside the folders serve several methods. Those named `check_*` serve the cross-checks.
"""
