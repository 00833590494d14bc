"""The reference cases, whose answers were computed independently."""

import json
import math
from pathlib import Path

import pytest

import rapmip

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
FYFFE = ROOT / "instances" / "fyffe.yaml"


def recorded(*topics, skip=()):
    """A test parameter for each case of these topics."""
    return [
        pytest.param(
            CASES / topic / case["file"],
            case,
            id="-".join([name, *map(str, case.get("limits", {}).values())]),
        )
        for topic in topics
        for case in json.loads((CASES / topic / "expected.json").read_text())
        if (name := Path(case["file"]).stem) not in skip
    ]


def solved_as_recorded(path, case, solver, **keywords):
    result = rapmip.solve(rapmip.load(path, limits=case.get("limits", {})), solver, **keywords)
    assert result.status == case["status"]
    for key in case.keys() & {"objective", "unreliability"}:
        assert math.isclose(getattr(result, key), case[key], rel_tol=1e-9)
    return result
