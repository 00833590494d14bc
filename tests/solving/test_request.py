"""Keywords that are on or off."""

import numpy as np
import pytest

import rapmip
from rapmip.solving.request import request_of
from tests.support.cases import FYFFE

CALLS = {
    "solve": rapmip.solve,
    "top": lambda problem, **keywords: rapmip.top(problem, 2, **keywords),
    "all_optima": rapmip.all_optima,
    "evaluate": lambda problem, **keywords: rapmip.evaluate(problem, {}, **keywords),
    "sweep": lambda problem, **keywords: rapmip.sweep(problem, "weight", [170], **keywords),
    "solve_many": rapmip.solve_many,
    "compare": rapmip.compare,
}


@pytest.mark.parametrize(
    ("call", "keyword"),
    [(call, keyword) for call in CALLS for keyword in ("cuts", "presolve")]
    + [
        ("evaluate", "optimum"),
        ("sweep", "progress"),
        ("solve_many", "progress"),
        ("compare", "progress"),
    ],
)
def test_text_is_not_taken_for_true(call, keyword):
    with pytest.raises(rapmip.InputError, match=f"{keyword} must be True or False, not 'no'"):
        CALLS[call](rapmip.load(FYFFE), **{keyword: "no"})


@pytest.mark.parametrize("value", [True, False, 0, 1, None, np.True_, np.int64(0)])
def test_what_plainly_means_on_or_off_is_taken(value):
    assert request_of(cuts=value).run.cuts is bool(value)
