from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

from rapmip import chances as chances


@pytest.mark.parametrize("k", [2, 20, 33, 45])
@pytest.mark.parametrize("works", [Fraction(0), Fraction(9, 10), Fraction(1)])
def test_many_units_at_once_agree_with_one_at_a_time(k, works, monkeypatch):
    units = [
        (Fraction(1, 3), Fraction(2, 3), 20),
        (works, 1 - works, 25),
        (Fraction(1, 2), Fraction(1, 2), 1),
    ]
    monkeypatch.setattr(chances, "_FEW_STEPS", 0)
    at_once = chances.at_least(k, units)
    monkeypatch.setattr(chances, "_FEW_STEPS", 10**9)
    assert at_once == chances.at_least(k, units)


def test_a_majority_of_the_most_units_allowed():
    with localcontext(chances.PRECISE):
        half = Decimal("0.5")
        assert all(
            abs(chance - half) < chances.SAME
            for chance in chances.at_least(50_000, [(half, half, 99_999)])
        )
