import hashlib
import json
import statistics

import pytest

import rapmip
from rapmip.cli import main
from rapmip.studies.families import FAMILIES
from rapmip.studies.generate import default_sizes, document_of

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


@pytest.mark.parametrize(
    ("family", "digest"),
    [("caserta-voss", "ff92086e9b85"), ("yeh", "bd0bd8fc18b2"), ("grid", "0c728d376b08")],
)
def test_released_seeds_give_the_released_instances(family, digest):
    text = json.dumps([document_of(family, seed, {}) for seed in range(3)])
    assert hashlib.sha256(text.encode()).hexdigest().startswith(digest)


def components_of(document):
    return [one for subsystem in document["subsystems"] for one in subsystem["components"]]


def test_each_resource_has_its_own_correlation():
    wanted = {"cost": 0.9, "weight": 0, "r3": -0.5}
    sizes = {"subsystems": 500, "correlation": list(wanted.values())}
    drawn = components_of(document_of("caserta-voss", 1, sizes))
    plain = components_of(document_of("caserta-voss", 1, {"subsystems": 500}))
    reliabilities = [one["reliability"] for one in drawn]
    assert reliabilities == [one["reliability"] for one in plain]
    for name, correlation in wanted.items():
        uses = [one[name] for one in drawn]
        assert statistics.correlation(reliabilities, uses) == pytest.approx(correlation, abs=0.06)
        assert min(uses) >= 1


def test_tightness_runs_from_the_most_units_to_the_fewest():
    document = document_of("caserta-voss", 1, {"tightness": "1,0"})
    cheapest = [min(one["cost"] for one in some["components"]) for some in document["subsystems"]]
    weights = [one["weight"] for one in components_of(document)]
    assert document["limits"] == {"cost": sum(cheapest), "weight": 8 * sum(weights) // 4}


def test_the_description_is_the_command_that_draws_it(capsys):
    sizes = {"resources": 3, "tightness": 0.7, "correlation": [-0.5, 0, 1]}
    document = document_of("caserta-voss", 4, sizes)
    assert main([*document["description"].split("rapmip ")[1].split(), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == document
    assert list(document["limits"]) == ["cost", "weight", "r3"]


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"tightness": 1.5}, "between 0 and 1"),
        ({"correlation": [0, 0, 0], "resources": 2}, "one for each of cost, weight"),
        ({"resources": 10**9}, "limit"),
        ({"resources": 1.5}, "whole"),
        ({"tightnes": 1}, "did you mean 'tightness'"),
    ],
)
def test_a_shape_that_makes_no_sense_is_refused(sizes, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.generate("caserta-voss", **sizes)
