import pytest

import rapmip
from rapmip.cli import main
from rapmip.studies.generate import FAMILIES, default_sizes, document_of

SMALL = {
    "subsystems": 4,
    "types": 2,
    "rungs": 2,
    "rows": 2,
    "columns": 2,
    "groups": 6,
    "items": 4,
    "variables": 2,
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_file_is_the_problem_and_it_is_feasible(family, tmp_path):
    sizes = {key: SMALL[key] for key in default_sizes(family) if key in SMALL}
    flags = [f"--{key}={size}" for key, size in sizes.items()]
    assert (
        main(["generate", family, "--seed", "7", *flags, "-o", str(tmp_path / "drawn.yaml")]) == 0
    )
    saved, drawn = (
        rapmip.solve(problem, check="never")
        for problem in (
            rapmip.load(tmp_path / "drawn.yaml"),
            rapmip.generate(family, seed=7, **sizes),
        )
    )
    assert (saved.status, saved.objective, saved.usage) == ("optimal", drawn.objective, drawn.usage)


def test_the_seed_decides():
    assert rapmip.generate("yeh", seed=1) == rapmip.generate("yeh", seed=1)
    assert rapmip.generate("yeh", seed=1).subsystems != rapmip.generate("yeh", seed=2).subsystems


def test_the_shape_of_caserta_and_voss():
    problem = rapmip.generate("caserta-voss")
    assert [len(subsystem.components) for subsystem in problem.subsystems] == [4] * 20
    assert (problem.max_components, list(problem.limits)) == (8, ["cost", "weight"])


@pytest.mark.parametrize(
    ("table", "low", "high"), [(1, 0.99, 0.998), (2, 0.99, 0.998), (3, 0.98, 0.99)]
)
def test_castros_tables(table, low, high):
    document = document_of("castro", 0, {"table": table, "subsystems": 15, "types": 4})
    rows = [
        [(c["reliability"], c["cost"]) for c in subsystem["components"]]
        for subsystem in document["subsystems"]
    ]
    assert all(low <= r <= high and 10 <= cost <= 20 for row in rows for r, cost in row)
    ordered = all(
        list(column) == sorted(column) for row in rows for column in zip(*row, strict=True)
    )
    assert ordered == (table > 1)


def test_nakagawas_steps_and_limit():
    document = document_of("nakagawa", 0, {})
    weights = [[item["weight"] for item in group["items"]] for group in document["groups"]]
    assert {b - a for row in weights for a, b in zip([0, *row], row, strict=False)} == set(
        range(1, 9)
    )
    assert document["limits"]["weight"] == sum(row[0] + row[-1] for row in weights) // 2


@pytest.mark.parametrize(
    ("family", "keywords", "message"),
    [
        ("castor", {}, "did you mean 'castro'"),
        ("castro", {"groups": 3}, "no size named groups"),
        ("castro", {"table": 4}, "1, 2 or 3"),
        ("yeh", {"types": 0}, "1 or more"),
        ("yeh", {"seed": -1}, "seed"),
        ("grid", {"rows": 100_000, "columns": 100_000}, "limit"),
    ],
)
def test_refusals(family, keywords, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.generate(family, **keywords)
