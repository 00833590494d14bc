"""The YAML and JSON reader: PyYAML's traps, the limits, and messages that say where and why."""

import gc
import json
from fractions import Fraction
from pathlib import Path

import pytest

import rapmip
from rapmip import limits
from rapmip.io.yaml_reader import parse
from tests.support.sheets import components, costs, names, text_file

BAD = Path(__file__).parents[1] / "cases" / "bad"
SAMPLE = """\
limits: {cost: 10}
subsystems:
  - name: pump
    components:
      - {name: A, reliability: 0.9, cost: 1}
      - name: B
        reliability: 0.8
        cost: 2
"""


@pytest.fixture
def read(tmp_path):
    return lambda text, **how: rapmip.load(text_file(tmp_path, text, "skid.yaml", **how))


def test_an_exponent_without_a_point_is_a_number(read):
    assert (
        components(read(SAMPLE.replace("reliability: 0.9", "unreliability: 1e-5")))[0].unreliability
        == 1e-5
    )


@pytest.mark.parametrize(
    "name", ["no", "on", "010", "1e3", "1.10", "2026-01-02", "1:30", "0x1F", "NaN"]
)
def test_a_name_stays_as_typed(read, name):
    assert names(read(SAMPLE.replace("name: B", f"name: {name}"))) == {"pump": ["A", name]}


def test_a_leading_zero_is_not_octal(read):
    assert costs(read(SAMPLE.replace("cost: 2", "cost: 010"))) == [1, 10]


def test_seventeen_nines_are_not_one(read):
    part = read(SAMPLE.replace("0.9,", "0.99999999999999999,")).system.subsystems[0].components[0]
    assert part.exact_fails == Fraction(1, 10**17)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SAMPLE.replace("\n", "\r\n"), "utf-8-sig"),
        (SAMPLE.replace("\n", "\r"), "utf-16"),
        ("# Kühler\n" + SAMPLE, "cp1252"),
        ("%YAML 1.2\n---\n" + SAMPLE + "...\n---\n", "utf-8"),
        (SAMPLE.replace(": 0.8", ":\t'0.8'  # quoted"), "utf-8"),
        (SAMPLE + "notes: {anything: [at, all]}\nname:\n", "utf-8"),
        (json.dumps(parse(SAMPLE, ""), indent="\t"), "utf-8"),
    ],
    ids=range(7),
)
def test_ways_to_save_one_file(read, text, encoding):
    assert read(text, encoding=encoding) == read(SAMPLE)


def test_anchors_and_merge_keys(read):
    text = SAMPLE.replace("- {name: A", "- &a {name: A") + "      - {<<: *a, name: C, cost: 3}\n"
    assert components(read(text))[2] == rapmip.Component("C", reliability=0.9, usage={"cost": 3})


def test_json_that_is_not_yaml(read):
    document = parse(SAMPLE.replace("pump", "pump \N{WRENCH}"), "")
    assert list(names(read(json.dumps(document)))) == ["pump \N{WRENCH}"]


def test_tags_run_nothing():
    assert parse("a: !!python/object/apply:os.getcwd []", "") == {"a": []}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "reliability: 0.8",
            "reliabilty: 0.8",
            "7: .*component 'B': .*'reliabilty'; did you mean 'reliability'",
        ),
        ("0.8", "80", "7: subsystem 'pump': component 'B': reliability .*for 80% write 0.8"),
        ("cost: 2", "cost: 2,5", "8: .*cost must be a number.*as a point"),
        ("cost: 1}", "cost: 1,5}", "5: .*a comma before 5 splits a number"),
        ("cost: 10", "cost: 1,000", "1: .*a comma before 000 splits a number"),
        (
            "cost: 2",
            "cost: 2\n        cost: 3",
            "9: the key 'cost' is given twice, first on line 8",
        ),
        ("        cost: 2\n", "", "6: .*lacks cost"),
        ("{cost: 10}", "{cots: 10}", "1: .*did you mean 'cost'"),
        ("limits", "limit", "1: unknown key 'limit'; did you mean 'limits'"),
        ("name: B", "name: A", "6: .*two components are named 'A'"),
        ("    components", "\tcomponents", "4: .*indent with spaces"),
        ("reliability: 0.8", "reliability:\xa00.8", "8: .*no-break spaces"),
        ("cost: 1}", "cost: 1", "6: .*check the indentation, brackets and quotes"),
        ("name: B", "name: *B", r"6: \*B refers to no complete anchor"),
        ("name: B", "name: \x07", "6: .*control character"),
        ("name: B", "<<: 5", "6: << must be followed by a mapping"),
        ("name: B", "[a]: 5", "6: a key must be text"),
        ("cost: 2\n", "cost: 2\n---\na: 1\n", "9: a second document"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r"])
def test_a_message_gives_the_file_the_line_and_the_fix(read, old, new, message, newline):
    with pytest.raises(rapmip.InputError, match=f"skid.yaml, line {message}"):
        read(SAMPLE.replace(old, new).replace("\n", newline))


@pytest.mark.parametrize(
    "case", json.loads((BAD / "expected.json").read_text()), ids=lambda c: c["file"]
)
def test_reference_cases_are_refused(case):
    with pytest.raises(rapmip.InputError, match=case["file"]) as refusal:
        rapmip.load(BAD / case["file"])
    assert case["mentions"] in str(refusal.value).replace(case["file"], "").lower()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "limit of 100 levels"),
        (
            "a0: &a0 []\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(200)),
            "limit of 100 levels",
        ),
        (
            "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "1,000,000 values",
        ),
        ("a: &a [*a]", "no complete anchor"),
        (SAMPLE.replace("cost: 2", "cost: 1e999999999"), "1e100"),
        (SAMPLE.replace("0.8", "0." + "8" * 5000), "limit of 50 digits"),
        (SAMPLE + "        max: 100001\n", "limit of 100,000"),
        ("#" * (limits.FILE_BYTES + 1), "limit of 32 MB"),
        ("[" + "{}," * 3_000_000 + "]", "limit of 5,000,000 keys and values"),
        ("a: &a " + "x" * 10**6 + "\nb: [" + "*a," * 101 + "]", "1,000,000 values"),
        (SAMPLE.replace("pump", "p" * 1001), "line 3: subsystem 1: .*limit of 1,000 characters"),
        (
            SAMPLE.replace("cost: 1}", "".join(f"r{i}: 1, " for i in range(1000)) + "cost: 1}"),
            "1,001 resources",
        ),
    ],
    ids=range(12),
)
def test_limits(read, text, message):
    with pytest.raises(rapmip.InputError, match=message):
        read(text)


def test_a_benchmark_file_is_refused_by_its_first_line(tmp_path):
    with pytest.raises(rapmip.InputError, match="limit of 5,000,000"):
        rapmip.load(text_file(tmp_path, "100000 100 5\n", "huge.txt"), format="mmkp")


def test_a_message_stays_short_whatever_it_quotes(read):
    with pytest.raises(rapmip.InputError, match="nothing uses a resource") as refusal:
        read(SAMPLE + "objective: min " + "x" * 100_000)
    assert len(str(refusal.value)) < 4_000


def test_a_long_description_is_no_name(read):
    assert len(read(SAMPLE + "description: " + "x" * 5_000).description) == 5_000


def test_notes_among_the_limits_name_no_column(tmp_path, read):
    text_file(tmp_path, "subsystem,component,reliability,cost,notes\npump,A,0.9,1,spare\n")
    assert read("parts: parts.csv\nlimits: {cost: 3, notes: agreed in May}").limits == {"cost": 3}


def test_the_garbage_collector_runs_again_after_a_refusal(read):
    with pytest.raises(rapmip.InputError):
        read("[")
    assert gc.isenabled()


def test_a_bundled_example_never_passes_for_the_users_own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert rapmip.load("bridge.yaml").warnings == (
        "there is no file bridge.yaml, so the bundled example was read",
    )
    text_file(tmp_path, SAMPLE, "bridge.yaml")
    assert not rapmip.load("bridge.yaml").warnings


def test_files_that_cannot_be_read(tmp_path):
    text_file(tmp_path, SAMPLE, "skid.yaml")
    (tmp_path / "image.yaml").write_bytes(b"\x89PNG\x81\x8d\xff")
    for name, message in [
        ("skd.yaml", "did you mean 'skid.yaml'"),
        (".", "cannot be read"),
        ("image.yaml", "UTF-8"),
    ]:
        with pytest.raises(rapmip.InputError, match=message):
            rapmip.load(tmp_path / name)


def test_keywords_override_keys_and_limits_merge(tmp_path):
    text = (
        SAMPLE.replace("cost: 1}", "cost: 1, mass: 1}") + "        mass: 2\nmin_reliability: 0.5\n"
    )
    problem = rapmip.load(
        text_file(tmp_path, text, "skid.yaml"), limits={"mass": 4}, max_unreliability=0.1
    )
    assert (problem.limits, problem.system.target) == ({"cost": 10, "mass": 4}, Fraction(1, 10))


@pytest.mark.parametrize(("comment", "line"), [("// plant", 1), ("  // two", 3), ("/* a */", 2)])
def test_a_comment_in_json_is_named(comment, line, tmp_path):
    unit = {"name": "A", "reliability": 0.9, "cost": 2}
    document = {"limits": {"cost": 9}, "subsystems": [{"name": "a", "components": [unit]}]}
    lines = json.dumps(document, indent=2).split("\n")
    lines.insert(line - 1, comment)
    path = tmp_path / "plant.json"
    path.write_text("\n".join(lines), encoding="utf-8")
    with pytest.raises(rapmip.InputError, match=f"line {line}: this comment .* begin it with #"):
        rapmip.load(path)

    lines[line - 1] = "# mended"
    path.write_text("\n".join(lines), encoding="utf-8")
    assert rapmip.load(path).limits == {"cost": 9}
