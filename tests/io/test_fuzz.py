"""Whatever a reader is given, the outcome is a problem or an InputError.

For a long run with fresh examples: RAPMIP_FUZZ=20000 pytest tests/io/test_fuzz.py
"""

import json
import os
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rapmip
from rapmip.io.design_reader import read_solution
from rapmip.io.parts.titles import KEYS, KEYS_ON_CALL
from rapmip.io.yaml_reader import parse
from rapmip.problem import keys
from rapmip.problem.advice import warnings_of
from tests.support.sheets import HEADER, load, patched, workbook

CASES = Path(__file__).parents[1] / "cases"
EXAMPLES = int(os.environ.get("RAPMIP_FUZZ", "0"))
fuzz = settings(
    max_examples=EXAMPLES or 120,
    derandomize=not EXAMPLES,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

YAML = [
    (CASES / name).read_text()[:1500].rpartition("\n")[0]
    for name in [
        "subsystems/mixed-failure-data.yaml",
        "subsystems/availability.yaml",
        "capacity/profile-within-budget.yaml",
        "structures/bridge.yaml",
        "junctions/both.yaml",
        "junctions/every-site.yaml",
        "constraints/cheapest.yaml",
        "constraints/cost-of-downtime.yaml",
        "knapsack/negative-profits.yaml",
        "integer/eighteen-points.yaml",
        "lists/units-in-yaml.yaml",
        "capacity/one-demand.yaml",
        "capacity/profile-cheapest.yaml",
        "standby/crews-and-common-cause.yaml",
        "standby/fails-to-start.yaml",
        "standby/gamma-best.yaml",
        "standby/unlike-units.yaml",
        "continuous/bridge.yaml",
    ]
]
TABLES = [path.read_bytes() for path in sorted((CASES / "tables").glob("*.[ct]*"))]
TABLES += [
    (CASES / "lists" / name).read_bytes()
    for name in ("flat-with-quantity.csv", "voting-and-ccf.csv")
]
NUMBERS = ["0", "1", "-1", "0.5", "1,234", "1.234,5", "9" * 60, "nan", "inf", "٣", "²"]
EXTREMES = ["1e400", "1e-400", "1e99999999999999999999", "1e999999%", "1x10^999"]
WITH_UNITS = ["5%", "$5", "5 y", "5 kg", "3 per year", "2 x10^-6/h", "5 %/1000h", " (y)", " [%]"]
FORMULAS = ["n", "2*n", "n/a", "1/(n-1)", "r", "1/(1-r)", "log(r)", "shape: 2, scale: 1"]
CHOICES = ["standby", "mixed_standby", "once", "availability", "min cost", "knapsack", "integer"]
VALUES = ["", "true", "null", "s1", "Total", "installed", "cp1251", "all"]
HABITS = ["0.5 to 0.99", "2oo3", "2ooN", "$ -", "60 m3/h", "System total", "Mission time: 5 y"]
SYNTAX = [*"\"',;\t\n\r[]{}:#", "&a ", "*a", "<<: ", "- ", "? ", "!!", "---\n", "```"]
ODD_CHARACTERS = ["a\0b", "\\ud800", "\u3000", "\uff5b"]
STRUCTURE_KEYS = ["series", "of", "links", "from", "to", "one_way", "junctions"]
NAMES = [*KEYS, *keys.PROBLEM, *HEADER, *STRUCTURE_KEYS, "kind", "parts", "components"]
WORDS = [*NUMBERS, *EXTREMES, *WITH_UNITS, *FORMULAS, *CHOICES, *VALUES, *SYNTAX]
WORDS += [*ODD_CHARACTERS, *NAMES, *HABITS, *keys.SHARED, *keys.COMPONENT, *KEYS_ON_CALL]
words = st.sampled_from(WORDS) | st.text(max_size=4)
scalars = words | st.none() | st.booleans() | st.integers() | st.floats()
anything = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def mutated(data, content):
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        insert = data.draw(words.map(str.encode) | st.binary(max_size=2))
        content = content[:start] + insert + content[start + data.draw(st.integers(0, 8)) :]
    return content


def containers(value):
    if isinstance(value, dict | list) and value:
        yield value
        for inner in value.values() if isinstance(value, dict) else value:
            yield from containers(inner)


def drawn_table(data, cells):
    rows = [
        [*HEADER, data.draw(st.sampled_from([*KEYS, "mass"]))],
        ["s", "A", 9, 1, 1],
        [None, "B", "9 y", "2.5", 1],
        ["t", "A", 9, 1, 1],
    ]
    for _ in range(data.draw(st.integers(1, 3))):
        rows[data.draw(st.integers(0, 3))][data.draw(st.integers(0, 4))] = data.draw(cells)
    return rows


@fuzz
@given(st.data())
def test_damaged_yaml(folder, data):
    (path := folder / "problem.yaml").write_bytes(
        mutated(data, data.draw(st.sampled_from(YAML)).encode())
    )
    with suppress(rapmip.InputError):
        assert str(rapmip.load(path))


@fuzz
@given(st.data())
def test_any_value_under_any_key(folder, data):
    document = json.loads(json.dumps(parse(data.draw(st.sampled_from(YAML)), "")))
    holder = data.draw(st.just(document) | st.sampled_from(list(containers(document))))
    names = st.sampled_from(list(holder)) | words if isinstance(holder, dict) else st.just(0)
    holder[data.draw(names)] = data.draw(anything)
    (path := folder / "problem.json").write_text(json.dumps(document))
    for source in (path, document):
        with suppress(rapmip.InputError):
            assert str(rapmip.load(source))


@fuzz
@given(st.data())
def test_damaged_text_lists(folder, data):
    (path := folder / "parts.csv").write_bytes(mutated(data, data.draw(st.sampled_from(TABLES))))
    with suppress(rapmip.InputError):
        assert load(path).subsystems


@fuzz
@given(st.data())
def test_any_cell_in_a_frame(data):
    cells = (
        anything
        | st.decimals()
        | st.fractions()
        | st.dates()
        | st.timedeltas()
        | st.tuples(words, words).map("".join)
    )
    with suppress(rapmip.InputError):
        assert load(pd.DataFrame(drawn_table(data, cells), dtype=object)).subsystems


PLANT_COLUMNS = {
    "qty": 2,
    "pool": "P",
    "voting": "2oo3",
    "ccf": "5%",
    "capacity": 60,
    "demand": 100,
    "crews": 1,
    "mttr": 8,
    "redundancy": "standby",
    "start_reliability": 0.99,
    "switch_model": "once",
    "gamma_shape": 2,
    "gamma_scale": "5 y",
    "reliability": "0.5 to 0.99",
}


@fuzz
@given(st.data())
def test_any_cell_under_any_way_to_take_rows(data):
    extra = data.draw(st.lists(st.sampled_from(list(PLANT_COLUMNS)), max_size=3, unique=True))
    rows = [
        [group, part, 9000, 1, *(PLANT_COLUMNS[key] for key in extra)]
        for group, part in ("sA", "sB", "tA")
    ]
    row = data.draw(st.sampled_from(rows))
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(scalars)
    with suppress(rapmip.InputError):
        problem = load(
            pd.DataFrame(rows, columns=[*HEADER, *extra], dtype=object),
            rows=data.draw(st.sampled_from(["alternatives", "required", "installed"])),
            measure="availability" if "mttr" in extra else "reliability",
            columns={key: key for key in extra if key in KEYS_ON_CALL},
            max_components=8,
        )
        assert all(warnings_of(problem))


@fuzz
@given(st.data())
def test_damaged_designs(folder, data):
    parts = pd.DataFrame([["s1", "c1", 9, 1], ["s2", "c1", 9, 1]], columns=HEADER)
    designs = {
        "design.csv": b"subsystem,component,count\ns1,c1,2\ns2,c1,1\nTotal,,3\n",
        "design.yaml": b"s1: {c1: 2}\ns2: {c1: 1}\n",
    }
    path = folder / data.draw(st.sampled_from(list(designs)))
    path.write_bytes(mutated(data, designs[path.name]))
    with suppress(rapmip.InputError):
        assert read_solution(load(parts), path)


@fuzz
@given(st.data())
def test_damaged_workbooks(folder, data):
    cells = (
        st.sampled_from([word for word in WORDS if "\0" not in word])
        | st.floats(-1e300, 1e300)
        | st.dates()
    )
    path = workbook(folder, drawn_table(data, cells))
    if data.draw(st.booleans()):
        with zipfile.ZipFile(path) as archive:
            member = data.draw(
                st.just("xl/worksheets/sheet1.xml") | st.sampled_from(archive.namelist())
            )
            content = archive.read(member)
        patched(path, content, mutated(data, content), member)
    with suppress(rapmip.InputError):
        assert load(path).subsystems


@fuzz
@given(st.data())
def test_any_value_set_at_any_path(folder, data):
    (path := folder / "problem.yaml").write_text(data.draw(st.sampled_from(YAML)))
    steps = (
        st.sampled_from(["*", "s1", "c1", "g1", "limits", "weibull", '"*"', *keys.COMPONENT])
        | words
    )
    paths = st.lists(steps, min_size=1, max_size=4).map(".".join)
    with suppress(rapmip.InputError):
        problem = rapmip.load(
            path, set=data.draw(st.dictionaries(paths, anything, min_size=1, max_size=2))
        )
        assert all(warnings_of(problem))


@fuzz
@given(st.data())
def test_any_way_to_read_a_file(folder, data):
    name, content = data.draw(
        st.sampled_from([("parts.csv", TABLES[0]), ("problem.yaml", YAML[0].encode())])
    )
    (path := folder / name).write_bytes(content)
    names = st.sampled_from([*keys.READING, "min_availability", "problem", "set"])
    settings = data.draw(st.dictionaries(names, anything, min_size=1, max_size=2))
    with suppress(rapmip.InputError):
        assert rapmip.load(path, mission_time="1 y", max_components=3, **settings).subsystems


@fuzz
@given(st.data())
def test_damaged_benchmark_files(folder, data):
    name = data.draw(st.sampled_from(["sized-groups.txt", "numbered-problems.txt"]))
    (path := folder / name).write_bytes(mutated(data, (CASES / "lists" / name).read_bytes()))
    with suppress(rapmip.InputError):
        assert str(rapmip.load(path, format="mmkp", problem=1))


RULE_WORDS = [
    *("count(", "used(", "s1", "c1", '"feed pump"', "cost", "weight", "unreliability", "2.5"),
    *("<=", ">=", "==", "1e99", "1e-99", "count(*, c1)", "used(s1)", *"()*/+-,'\" 01"),
]
rule_texts = st.lists(st.sampled_from(RULE_WORDS) | words, max_size=4).map(" ".join)
caps = st.sampled_from([4, None])
sums = st.recursive(
    st.sampled_from(["count(*, c1)", "used(s1)", "count(s1)", "cost", "2.5", "0", "1e99"]),
    lambda inner: st.tuples(inner, st.sampled_from("+-*/"), inner).map(
        lambda parts: "({} {} {})".format(*parts)
    ),
    max_leaves=4,
)


@fuzz
@given(sums, st.just("") | rule_texts, st.sampled_from(["<=", ">=", "=="]), sums, caps)
def test_any_constraint_or_objective(left, damage, sign, right, cap):
    plant = CASES / "constraints" / "cost-of-failure.yaml"
    base = parse(plant.read_text(), "") | {"objective": None, "max_components": cap}
    constraint = {"constraints": f"{left}{damage} {sign} {right}"}
    objective = {"objective": f"min {left}{damage}", "min_reliability": 0.9}
    for rules in (constraint, objective):
        with suppress(rapmip.InputError):
            problem = rapmip.load(base | rules)
            assert str(problem)
            assert all(warnings_of(problem))
            assert problem.system.evaluate(((1, 1),) * 4).design


@fuzz
@given(st.data())
def test_any_value_in_a_network_or_its_parts_list(data):
    rows = [
        ["part", "reliability", "from", "to", "one way", "junction"],
        ["s1", 0.9, "in", "x", "yes", None],
        ["s2", 0.9, "x", "out", None, None],
        ["s3", 0.9, "in", "out", "no", "x"],
    ]
    network = {"from": "in", "to": "out"}
    if data.draw(st.booleans()):
        rows[data.draw(st.integers(0, 3))][data.draw(st.integers(0, 5))] = data.draw(scalars)
    else:
        rows = [row[:4] for row in rows]
        key = data.draw(st.sampled_from(["from", "to", "links", "one_way", "junctions"]))
        network[key] = data.draw(anything)
    with suppress(rapmip.InputError):
        problem = rapmip.load(pd.DataFrame(rows[1:], columns=rows[0]), structure=network)
        assert all(warnings_of(problem))
