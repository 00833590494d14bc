"""Any structure, by search over its decision diagram. `docs/structures.md` describes the method."""

from rapmip.native.diagram.ranking import ranked
from rapmip.native.diagram.solver import solve

__all__ = ["ranked", "solve"]
