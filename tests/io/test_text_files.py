"""Bytes to text, and files that must not be replaced."""

from pathlib import Path

import pytest

import rapmip
from rapmip.io.files import decoded, write_text
from rapmip.io.table_writer import write_table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name: café",
        "BMS parts\nKühler\n",
        "# coding: utf-8\né\n",
        "a,é\n\x1a",
        "a\n" * 200_000 + "€\n",
    ],
    ids=range(5),
)
def test_unicode_and_windows_text_is_read_and_only_the_latter_warns(text, encoding):
    found = decoded(text.encode(encoding), Path("list.csv"))
    assert found.text == text
    assert any("--encoding" in warning for warning in found.warnings) == (encoding == "cp1252")


def test_plain_ascii_and_a_named_encoding_need_no_warning():
    assert decoded(b"pump", Path("list.csv")).warnings == ()
    found = decoded("насос".encode("cp1251"), Path("list.csv"), "cp1251")
    assert (found.text, found.warnings) == ("насос", ())


@pytest.mark.parametrize(("data", "encoding"), [(b"a\x81\x8d\x90", None), (b"caf\xe9", "utf-8")])
def test_other_bytes_are_refused_with_the_flag(data, encoding):
    with pytest.raises(rapmip.InputError, match="--encoding"):
        decoded(data, Path("list.csv"), encoding)


@pytest.mark.parametrize("name", ["kept.json", "kept.csv", "kept.xlsx"])
def test_a_read_only_file_is_not_replaced(tmp_path, name):
    path = tmp_path / name
    path.write_text("kept")
    path.chmod(0o444)
    with pytest.raises(rapmip.InputError, match="read-only"):
        write_text(path, "new") if name.endswith(".json") else write_table(path, ["a"], [[1]])
    assert (path.read_text(), list(tmp_path.iterdir())) == ("kept", [path])
