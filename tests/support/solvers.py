"""The MIP back ends as test parameters. A missing one is skipped, but never in CI."""

import os

import pytest

import rapmip

_INSTALLED = {row["name"] for row in rapmip.solvers() if row["installed"]}


def needs(name):
    missing = name not in _INSTALLED and os.environ.get("CI") != "true"
    return pytest.mark.skipif(missing, reason=f"{name} is not installed")


def each(*names):
    return [pytest.param(name, marks=needs(name)) for name in names]


BACKENDS = each("highs", "cpsat", "scip", "pyomo:cbc", "pyomo:glpk")
