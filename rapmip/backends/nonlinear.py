"""A matrix with nonlinear constraints too, for the back ends that take them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from rapmip.backends.matrix import Matrix

Expression = Any  # in a solver's own algebra; the libraries share no type

# From a solver's variables, and its library of `exp` and `log`, to constraints in its own algebra.
Curves = Callable[[Sequence[Expression], ModuleType], Iterable[Expression]]


@dataclass(kw_only=True)
class CurvedMatrix(Matrix):
    """A matrix whose points must also meet the constraints that `curves` makes."""

    curves: Curves


def curves_of(
    matrix: Matrix, variables: Sequence[Expression], library: ModuleType
) -> Iterable[Expression]:
    """The nonlinear constraints of a matrix, if it has any, in the algebra of `library`."""
    if isinstance(matrix, CurvedMatrix):
        return matrix.curves(variables, library)
    return ()
