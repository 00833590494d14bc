"""Lists as their owners saved them give the answers of their clean twins, from the command line."""

import json

import pytest

from rapmip.cli import main
from tests.support.cases import CASES

TABLES = [
    pytest.param(CASES / topic / case["file"], case, id=case["file"])
    for topic in ("lists", "habits")
    for case in json.loads((CASES / topic / "expected.json").read_text())
    if case["file"].endswith((".csv", ".xlsx"))
]


@pytest.mark.parametrize(("path", "case"), TABLES)
def test_reference_lists(path, case, capsys):
    limits = [f"--limit={name}={limit}" for name, limit in case.get("limits", {}).items()]
    status = main(["solve", str(path), "--json", *limits, *case["args"]])
    printed = capsys.readouterr()
    if case["status"] == "refused":
        mentions = case["mentions"]
        assert status != 0
        assert all(
            words in printed.err
            for words in ([mentions] if isinstance(mentions, str) else mentions)
        )
        return
    result = json.loads(printed.out)
    assert result["status"] == case["status"]
    if "warns" in case:
        assert case["warns"] in printed.err
    if "names" in case:
        assert case["names"] in result["design"]
    if "objective" in case:
        assert result["objective"] == pytest.approx(case["objective"], rel=1e-9)
        assert result["unreliability"] == pytest.approx(case["unreliability"], rel=1e-9)
