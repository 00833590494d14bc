"""A matrix with nonlinear constraints too, for the back ends that take them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from rapmip.backends.matrix import Matrix

# From a solver's variables, and its library of `exp` and `log`, to constraints in its own algebra.
# The libraries share no types.
Curves = Callable[[Sequence[Any], ModuleType], Iterable[Any]]


@dataclass(kw_only=True)
class CurvedMatrix(Matrix):
    """A matrix whose points must also meet the constraints that `curves` makes."""

    curves: Curves


def curves_of(matrix: Matrix, variables: Sequence[Any], library: ModuleType) -> Iterable[Any]:
    """The nonlinear constraints of a matrix, if it has any, in the algebra of `library`."""
    if isinstance(matrix, CurvedMatrix):
        return matrix.curves(variables, library)
    return ()
