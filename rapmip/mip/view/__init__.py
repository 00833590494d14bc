"""A formulation as a Pyomo model that a user may read and extend.

`building` makes the model from the formulation's own rows. `reading` finds what the user has added
since, and `record` refuses any change to the rest. So a solve needs only the formulation and the
additions, and never reads its own rows back from Pyomo. Those three modules import Pyomo.
"""

import sys


def is_pyomo_model(thing: object) -> bool:
    """Tells without importing Pyomo, which is slow: whoever has a model has imported it already."""
    core = sys.modules.get("pyomo.core")
    return core is not None and isinstance(thing, core.Block)
