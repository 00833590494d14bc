"""A matrix with nonlinear constraints too, for the back ends that take them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from rapmip.mip.matrix import Matrix

# From a solver's variables, and its library of `exp` and `log`, to constraints in its own algebra.
Curves = Callable[[Sequence[Any], Any], Iterable[Any]]


@dataclass(kw_only=True)
class CurvedMatrix(Matrix):
    curves: Curves


def curves_of(matrix: Matrix, variables: Sequence[Any], library: Any) -> Iterable[Any]:
    return matrix.curves(variables, library) if isinstance(matrix, CurvedMatrix) else ()
