"""The table of keys, and the units that its values take."""

from dataclasses import fields
from fractions import Fraction

import pytest

import rapmip
from rapmip.problem import keys
from tests.support.cases import ROOT

MILLIONTH = Fraction(1, 10**6)


def names(kind):
    return {field.name for field in fields(kind)}


def test_the_classes_have_the_tables_keys():
    assert names(rapmip.Component) == {*keys.COMPONENT, "usage", "notes"}
    assert names(rapmip.Subsystem) == {*keys.SUBSYSTEM, "notes"}
    for_the_reader = {"kind", "parts", *keys.READING}
    assert (
        names(rapmip.Problem)
        == {*keys.PROBLEM, "notes", "warnings", "origin", "system"} - for_the_reader
    )


def test_the_manual_names_every_key():
    manual = (ROOT / "docs" / "file-format.md").read_text(encoding="utf-8")
    assert [
        name for name in keys.PROBLEM | keys.SUBSYSTEM | keys.COMPONENT if f"`{name}" not in manual
    ] == []


@pytest.mark.parametrize(
    ("key", "text", "number"),
    [
        ("failure_rate", "0.44 per year", Fraction(44, 876000)),
        ("failure_rate", "28 FIT", Fraction(28, 10**9)),
        ("failure_rate", "28 FPMH", 28 * MILLIONTH),
        ("failure_rate", "28 per 10^6 h", 28 * MILLIONTH),
        ("failure_rate", "28 x10^-6/h", 28 * MILLIONTH),
        ("failure_rate", "28\u00d710⁻⁶ h⁻¹", 28 * MILLIONTH),
        ("failure_rate", "2.8e-5 1/h", 28 * MILLIONTH),
        ("failure_rate", "2.8 %/1000h", 28 * MILLIONTH),
        ("fit", "2 FPMH", 2000),
        ("fit", "2", 2),
        ("mtbf", "500 kh", 500_000),
        ("mtbf", "2 x 10^5 hours", 200_000),
        ("mtbf", "\uff12\u3000\uff59", 17520),
        ("mttr", "90 min", Fraction(3, 2)),
        ("mission_time", "3 weeks", 504),
        ("min_reliability", "99.9%", Fraction(999, 1000)),
        ("beta", "5 \uff05", Fraction(1, 20)),
        ("unreliability", "3 ppm", 3 * MILLIONTH),
        ("max_unreliability", "5e-324", Fraction(5, 10**324)),
        ("owned", "2 pcs", 2),
    ],
)
def test_a_value_with_a_unit(key, text, number):
    assert (keys.PROBLEM | keys.COMPONENT)[key].read(text) == number


@pytest.mark.parametrize(
    ("key", "text"),
    [
        *[
            ("mtbf", text)
            for text in ("2 months", "2 103 h", "1,000 h", "5 ms", "5-", "5%", "2² h")
        ],
        *[("failure_rate", text) for text in ("5 h", "5%", "5 kg")],
        *[("reliability", text) for text in ("101%", "1 h")],
        ("max", "2oo3"),
    ],
)
def test_what_is_no_unit_of_a_key_is_refused(key, text):
    with pytest.raises(rapmip.InputError, match=key):
        keys.COMPONENT[key].read(text)


@pytest.mark.parametrize(
    "unit", ["x10^-6/h", "10^-6/h", "\u00d710⁻⁶ / h", "E-6/h", "1e-6 per hour", "x10^-6"]
)
def test_a_power_of_ten_in_a_header(unit):
    assert keys.COLUMNS["failure_rate"].factor(unit) == MILLIONTH
