"""The cells of tables as people and spreadsheets save them: encodings, numbers and clock times."""

import codecs
import math
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from eegbench.errors import EegbenchWarning, InputError
from eegbench.files import PathLike, from_csv_text

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "?"})
LEGACY_ENCODING = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "’": " ", "'": " "})
_NUMBER = {
    point: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[ {group}]\d{{3}})+)(?:[{point}]\d*)?|[{point}]\d+)"
        r"(?:e[-+]?\d+)?|[-+]?inf(?:inity)?",
        re.IGNORECASE,
    )
    for point, group in (".,", ",.")
}
_CLOCK = re.compile(
    r"(?:\d{1,4}[-./]\d{1,2}[-./]\d{1,4}[ T_]+)?(?:(\d+):)?(\d+):([0-5]?\d(?:[.,]\d+)?)"
    r" ?([AP]M)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)


def existing_file(path: PathLike) -> Path:
    """Return ``path`` with ``~`` expanded, if it is a regular file that is not empty."""
    file = Path(path).expanduser()
    if file.is_dir():
        raise InputError(f"{file} is a folder. Name a file in it.")
    if not file.is_file():
        raise InputError(f"{file} {'is no regular file' if file.exists() else 'does not exist'}.")
    if file.stat().st_size == 0:
        raise InputError(f"{file} is empty.")
    return file


def encoding_of(head: bytes, name: str) -> str:
    """Return the encoding of a text file from its first bytes, or raise if it is not text."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    if re.search(rb"[\x00-\x08\x0e-\x19]", head):
        raise InputError(f"{name} holds binary data, not a text table. Check the file's ending.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def warn_of_code_page(name: str, texts: Iterable[str]) -> None:
    """Warn if names from a file in an undeclared code page may have come out wrong."""
    if doubtful := [text for text in texts if not text.replace("µ", "").isascii()]:
        warnings.warn(
            f"{name} is not UTF-8 and was read as Windows-1252, which gives {doubtful[0]!r}. "
            "If that is wrong, save the file as UTF-8.",
            EegbenchWarning,
            stacklevel=2,
        )


def text_of(cell: str) -> str:
    """Return a cell's text without padding or the quote that guards a formula."""
    return from_csv_text(cell.strip().lstrip("\ufeff"))


def number(cell: str, point: str = ".") -> float | None:
    """Return a cell's number, NaN if it says that there is none, or None if it is other text."""
    text = cell.translate(_SPACES).strip()
    if text.lower() in MISSING:
        return math.nan
    if not _NUMBER[point].fullmatch(text):
        return None
    group = "," if point == "." else "."
    return float(text.replace(" ", "").replace(group, "").replace(",", "."))


def decimal_mark(cells: Iterable[str], delimiter: str, name: str) -> str:
    """Return ``.`` or ``,``, whichever the cells show to be the decimal mark."""
    votes, undecided = {".": 0, ",": 0}, ""
    for cell in cells:
        if "," in cell or "." in cell:
            fits = [point for point in votes if number(cell, point) is not None]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and "," in cell:
                undecided = cell
    if any(votes.values()) or not undecided:
        return max(votes, key=votes.__getitem__)
    # Spreadsheets separate by semicolons just where the comma is the decimal mark.
    if delimiter == ";":
        return ","
    raise InputError(
        f"{name}: the comma in {undecided.strip()!r} may mark decimals or thousands. "
        "Save the numbers with a decimal point and no thousands separator."
    )


def clock_seconds(cell: str) -> float | None:
    """Return the seconds in ``m:ss``, ``h:mm:ss`` or a date's time of day, or None."""
    match = _CLOCK.fullmatch(cell.strip())
    if match is None:
        return None
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4].upper() == "PM")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))
