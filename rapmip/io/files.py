"""Reading files within the stated limit, and writing them whole or not at all."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import chardet

from rapmip import limits
from rapmip.errors import InputError, shown

ENCODING_FIX = "name the encoding with --encoding, such as cp1251 or utf-16-le, or save it as UTF-8"
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_LEGACY = "cp1252"
# Left free to choose, chardet takes short Windows-1252 files for other code pages.
_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", _LEGACY]
# This tells nothing of the encoding. Without it chardet is done at once with most files, and does
# not take a title such as "BMS parts" for the start of a bitmap.
_LEADING_ASCII = re.compile(rb"\A[\x01-\x7f]{2,}")


@dataclass(frozen=True)
class Text:
    """What a text file holds, and how it was read."""

    text: str
    encoding: str
    warnings: tuple[str, ...] = ()


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the limit on size."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(
            f"{path}: the file size is above the limit of {limits.FILE_BYTES >> 20} MB"
        )
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file in which names do not matter, so that no warning is due."""
    return read_decoded(path, encoding).text


def read_decoded(path: Path, encoding: str | None = None) -> Text:
    """The text of a file, with a warning if its code page had to be assumed."""
    return decoded(read_bytes(path), path, encoding)


def decoded(data: bytes, path: Path, encoding: str | None = None) -> Text:
    """Text in the given encoding. By default that is Unicode, or else Windows-1252."""
    name = encoding or _encoding_of(data)
    try:
        text = data.decode(name).removeprefix("\ufeff")
    except UnicodeError:
        raise InputError(
            f"{path}: this is not text in {encoding or 'a known encoding'}; {ENCODING_FIX}"
        ) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"there is no encoding {shown(encoding)}; name one such as utf-8 or cp1251"
        ) from None
    codec = codecs.lookup(name).name
    if encoding is None and codec == _LEGACY and not text.isascii():
        warning = (
            f"{path}: not Unicode, so read as Windows-1252; if names look wrong, {ENCODING_FIX}"
        )
        return Text(text, codec, (warning,))
    return Text(text, codec)


def _encoding_of(data: bytes) -> str:
    rest = _LEADING_ASCII.sub(b"", data).removesuffix(b"\x1a")  # the end-of-file mark of DOS
    return (
        chardet.detect(rest, max_bytes=len(rest) + 1, include_encodings=_ENCODINGS)["encoding"]
        or "utf-8"
    )


def require_writable(path: Path) -> None:
    """Refuse to replace a folder, a device, or a file that its owner has made read-only."""
    if not os.path.exists(path):
        return
    if not os.path.isfile(path):
        raise InputError(f"{path}: cannot be written: it is not an ordinary file")
    # The system lets an administrator write anything, so the file's own mode is asked too.
    if not os.access(path, os.W_OK) or not path.stat().st_mode & _WRITE_BITS:
        raise InputError(f"{path}: cannot be written: it is read-only; choose another name")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file with the same suffix, which replaces `path` if the block succeeds."""
    require_writable(path)
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{os.urandom(6).hex()}{path.suffix}"
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {_cause(error)}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """Save text as UTF-8, with the line ends that it has."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
