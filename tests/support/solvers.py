"""The MIP back ends as test parameters. A missing one is skipped, but never in CI."""

import os

import pytest

import rapmip

_INSTALLED = {row["name"] for row in rapmip.solvers() if row["installed"]}


def is_at_hand(name):
    return name in _INSTALLED or os.environ.get("CI") == "true"


def needs(name):
    return pytest.mark.skipif(not is_at_hand(name), reason=f"{name} is not installed")


def each(*names):
    return [pytest.param(name, marks=needs(name)) for name in names]


BACKENDS = each("highs", "cpsat", "scip", "pyomo:cbc", "pyomo:glpk")
