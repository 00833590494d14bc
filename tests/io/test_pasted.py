"""YAML as it is pasted, or typed on another keyboard."""

import pytest

import rapmip

CLEAN = """\
limits: {cost: 5}
mission_time: 2 y
subsystems:
  - name: pump
    components: [{name: A, mtbf: 5 y, cost: 1}]
"""


def load(folder, text, saved_as="utf-8", **keys):
    (path := folder / "problem.yaml").write_text(text, encoding=saved_as)
    return rapmip.load(path, **keys)


@pytest.mark.parametrize(
    "text",
    [
        f"```yaml\n{CLEAN}```\n",
        f"\n```\n{CLEAN}```",
        f"~~~ yml\n{CLEAN}~~~\n\n".replace("\n", "\r\n"),
        f"```yaml\n{CLEAN}",
        CLEAN.replace(" ", "\u3000").replace("\u3000y", " y"),
        CLEAN.replace(", cost", ",\u3000cost"),
        CLEAN.replace(": ", "\uff1a").replace(", ", "\uff0c"),
        CLEAN.translate(str.maketrans("[]{}", "\uff3b\uff3d\uff5b\uff5d")),
    ],
)
def test_it_reads_as_the_clean_file(tmp_path, text):
    assert load(tmp_path, text) == load(tmp_path, CLEAN)


def test_a_fence_keeps_the_line_numbers(tmp_path):
    with pytest.raises(rapmip.InputError, match="line 4: mission_time"):
        load(tmp_path, f"\n```yaml\n{CLEAN.replace('2 y', 'long')}```\n")


def test_a_name_keeps_its_full_width_marks(tmp_path):
    name = "泵\u3000\uff3b主\uff3d"
    assert load(tmp_path, CLEAN.replace("pump", name)).subsystems[0].name == name


def test_another_code_page(tmp_path):
    text = CLEAN.replace("pump", "насос")
    assert "--encoding" in load(tmp_path, text, "cp1251").warnings[0]
    by_keyword = load(tmp_path, text, "cp1251", encoding="cp1251")
    by_key = load(tmp_path, text + "encoding: cp1251\n", "cp1251")
    for problem in (by_keyword, by_key):
        assert (problem.subsystems[0].name, problem.warnings) == ("насос", ())
