"""Rows of cells, from a text file or a spreadsheet, as columns of numbers and of words."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.datasets import cells
from eegbench.datasets.readers import labels, timing
from eegbench.datasets.readers.stored import warn
from eegbench.errors import InputError

#: A line's number in the file, and its cells.
Row = tuple[int, list[str]]

#: The rows from which a table's layout is judged.
HEAD_ROWS = 200

_DAY = 86_400.0
_HEADING = re.compile(r"(.*?\S)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]|(.*\S)[_ ]([^\W\d_]+)")
_COMMENT = re.compile(r"\s*(?:[#%]|//)(?!N/A)")
_DATE = re.compile(r"\s*(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})\s*")
_FAULTS = ("#div/0!", "#value!", "#ref!", "#num!", "#name?")


@dataclass
class Column:
    """A column. ``values`` is NaN where a cell is empty or holds one of ``words``, by row."""

    name: str = ""
    unit: str = ""
    kind: str = ""
    values: FloatArray = field(default_factory=lambda: np.empty(0))
    words: dict[int, str] = field(default_factory=dict)
    #: Whether the cells were clock times, which ``values`` has in seconds.
    is_clock: bool = False
    first_cell: str = ""


@dataclass
class Table:
    """A file's columns, the lines above them, and what a dialect has made of those."""

    path: Path
    columns: list[Column]
    preamble: list[str]
    format: str = "text"
    sfreq: float | None = None
    #: Whether the time column is good for finding the rate and gaps.
    trusts_times: bool = True

    def keep_rows(self, keep: np.ndarray) -> None:
        """Drop the other rows. Their words move to the next row that is kept."""
        following = np.minimum(np.cumsum(keep) - keep, keep.sum() - 1)
        for column in self.columns:
            column.values = column.values[keep]
            moved: dict[int, list[str]] = {}
            for row, word in column.words.items():
                moved.setdefault(int(following[row]), []).append(word)
            column.words = {row: "\n".join(words) for row, words in moved.items()}


def is_value(cell: str) -> bool:
    """Return whether a cell holds a number, a time or a date."""
    if cell.strip().lower() in cells.MISSING:
        return False
    found = cells.number(cell), cells.number(cell, ","), cells.clock_seconds(cell)
    return any(value is not None for value in found) or bool(_DATE.fullmatch(cell))


def is_data(row: Sequence[str]) -> bool:
    """Return whether at least half of a row's filled cells are values."""
    filled = [is_value(cell) for cell in row[:500] if cell.strip().lower() not in cells.MISSING]
    return bool(filled) and 2 * sum(filled) >= len(filled) and not _COMMENT.match(row[0])


def is_blank(row: Sequence[str]) -> bool:
    """Return whether a row is empty or a comment. One quoted, empty cell is a missing value."""
    return list(row) != [""] and (not "".join(row).strip() or bool(_COMMENT.match(row[0])))


class TableBuilder:
    """Finds the header in a table's first rows, then takes its body a batch at a time."""

    def __init__(self, path: Path, head: list[Row], delimiter: str) -> None:
        self.path, self.delimiter = path, delimiter
        head = [entry for entry in head if "".join(entry[1]).strip() or entry[1] == [""]]
        first = self._first_data_row(head)
        sample = [row for _, row in head[first:] if not is_blank(row)]
        self.first_line = head[first][0]
        self.columns, used = self._header([row for _, row in head[:first]], sample)
        self.has_header = used > 0
        self.preamble = [" ".join(row).strip() for _, row in head[: first - used]]
        values = [cell for row in sample for cell in row[:2000]]
        self.point = cells.decimal_mark(values, delimiter, str(path))
        self._numeric = []
        for index, column in enumerate(self.columns):
            own = [row[index] for row in sample if index < len(row) and row[index].strip()]
            clocks = sum(cells.clock_seconds(cell) is not None for cell in own)
            numbers = sum(cells.number(cell, self.point) is not None for cell in own)
            column.is_clock, column.first_cell = 2 * clocks > len(own), own[0] if own else ""
            self._numeric.append(2 * numbers > len(own))
        # Markers may mix numbers and words, and rows may stop short of them.
        self._strict = [
            numeric and labels.kind_of(_channel(column)) != labels.OTHER
            for numeric, column in zip(self._numeric, self.columns, strict=True)
        ]
        self._least = max((at + 1 for at, strict in enumerate(self._strict) if strict), default=1)
        self._batches: list[FloatArray] = []
        self._count = 0
        self._doubtful: Row | None = None

    def add_numbers(self, batch: FloatArray) -> None:
        """Take rows that were nothing but numbers."""
        self._refuse_doubtful()
        self._batches.append(batch.T)
        self._count += len(batch)

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Take rows of any cells."""
        width, kept = len(self.columns), []
        for line, row in rows:
            if is_blank(row) or (width > 1 and row == [""]):
                continue
            self._refuse_doubtful()
            if len(row) < self._least and not self._is_event(row):
                self._doubtful = line, row
            elif len(row) > width and "".join(row[width:]).strip():
                self._refuse_width(line, row)
            else:
                kept.append((line, row if len(row) == width else (row + [""] * width)[:width]))
        if kept:
            lines = [line for line, _ in kept]
            texts = zip(*(row for _, row in kept), strict=True)
            parsed = [self._parse(index, own, lines) for index, own in enumerate(texts)]
            self._batches.append(np.array(parsed))
            self._count += len(kept)

    def finish(self) -> Table:
        """Return the table."""
        if self._doubtful:
            warn(f"{self.path}: the last row, line {self._doubtful[0]}, is cut short and left out.")
        if not self._count:
            raise InputError(f"{self.path} has no complete row of samples.")
        for column, values in zip(self.columns, np.hstack(self._batches), strict=True):
            column.values = _past_midnight(values) if column.is_clock else values
        self._batches.clear()
        filled = [own for own in self.columns if own.name or not np.isnan(own.values).all()]
        return Table(self.path, filled, self.preamble)

    def _first_data_row(self, head: list[Row]) -> int:
        data = [index for index, (_, row) in enumerate(head) if is_data(row)]
        if not data:
            raise InputError(f"{self.path} has no rows of numbers: it is not a table of samples.")
        # Lines such as "Rate,256" above the header look like data too, but are not the body.
        body = data[len(data) // 2]
        like = sum(map(is_value, head[body][1][:500]))
        first = next(
            index
            for index in data
            if index == body
            or (is_value(head[index][1][0]) or not is_value(head[body][1][0]))
            and (_is_as_wide(head[index][1], head[body][1]) or index + 1 in data)
            and sum(map(is_value, head[index][1][:500])) > (like > 2)
        )
        # Rows of missing values, or of events, may come before the first sample.
        while first and _is_placeholder(head[first - 1][1], len(head[body][1])):
            first -= 1
        # A header may have numbers among its names.
        words = [
            index
            for index, cell in enumerate(head[first][1][:500])
            if cells.number(cell) is None and not is_value(cell)
        ]
        later = [row for _, row in head[first + 1 : first + 6]]
        is_odd = later and any(
            all(is_value("".join(row[i : i + 1])) for row in later) for i in words
        )
        if is_odd and not (first and _is_as_wide(head[first - 1][1], head[body][1])):
            first += 1
        elif first == 0 and later and _counts_columns(head[0][1], later[0]):
            first += 1
        return first

    def _header(self, above: list[list[str]], sample: list[list[str]]) -> tuple[list[Column], int]:
        """Return the columns, and how many of the rows above the body describe them."""
        widths = [len(row) for row in sample]
        width = max(set(widths), key=lambda own: (widths.count(own), own))
        filled = max(_filled_width(row) for row in sample if len(row) == width)
        units: list[str] = []
        if len(above) > 1 and _is_units_row(above[-1]) and len(above[-2]) >= filled:
            units, above = [cell.strip(" ()[]") for cell in above[-1]], above[:-1]
        names = list(above[-1]) if above else []
        if names and _COMMENT.match(names[0]):
            names[0] = names[0].lstrip("#%/ ")
            names = names if names[0] else names[1:]
            if _filled_width(names) != filled or re.search("[=:]", "".join(names)):
                names = []
        if len(names) == filled - 1 and names and _counts([row[0] for row in sample]):
            names = ["index", *names]
        is_title = _filled_width(names) <= 1 < filled and not self._has_decimal_commas(sample)
        if not names or is_title or (filled == 1 and re.search(r"[=:]|\d ?Hz", names[0])):
            if self._has_decimal_commas(sample):
                raise InputError(
                    f"{self.path}: {','.join(sample[0])!r} may be two columns or one number with "
                    "a decimal comma. Add a header row that names the channels."
                )
            return [Column() for _ in range(width)], 0
        if len(names) > width and _filled_width(names) > width and self.delimiter == " ":
            raise InputError(
                f"{self.path}: the header has {len(names)} words, but the rows have {width} "
                "cells. Separate the columns with tabs or commas."
            )
        units += [""] * len(names)
        columns = [_column(*pair) for pair in zip(names, units, strict=False)]
        if _counts_columns(names, sample[0]):
            columns = [Column() for _ in names]
        for column in columns[filled:]:
            if len(names) > width and labels.kind_of(_channel(column)) != labels.OTHER:
                raise InputError(
                    f"{self.path}: the header has {len(names)} cells, but the rows have {width}."
                )
        return columns, 1 + any(units)

    def _has_decimal_commas(self, sample: list[list[str]]) -> bool:
        pattern = re.compile(r"-?\d+(,\d+)?")
        return (
            self.delimiter == ","
            and any(len(row) == 2 for row in sample)
            and all(pattern.fullmatch(",".join(row)) for row in sample)
            and not _counts([row[0] for row in sample])
        )

    def _is_event(self, row: list[str]) -> bool:
        """Mind Monitor's recorders write an event as a time, some empty cells and a path."""
        return len(row) > 1 and row[-1].startswith("/") and self.columns[0].is_clock

    def _parse(self, index: int, texts: Sequence[str], lines: list[int]) -> FloatArray:
        column = self.columns[index]
        if not column.is_clock and (self.point == "." or "." not in "".join(texts)):
            try:
                plain = texts if self.point == "." else [text.replace(",", ".") for text in texts]
                return np.array(plain, dtype=float)
            except ValueError:
                pass
        values = np.full(len(texts), np.nan)
        for row, text in enumerate(texts):
            if not text:
                continue
            value = cells.clock_seconds(text) if column.is_clock else None
            value = cells.number(text, self.point) if value is None else value
            if value is not None:
                values[row] = value
            elif text.strip().lower() in _FAULTS or text.startswith("/") and self._strict[index]:
                continue
            elif self._strict[index] or column.is_clock:
                raise InputError(
                    f"{self.path}, line {lines[row]}: {text.strip()[:40]!r} in column "
                    f"{column.name or index + 1!r} is not a {'time' if column.is_clock else 'number'}"
                    ". Correct it, empty the cell or delete the line."
                )
            else:
                column.words[self._count + row] = cells.text_of(text)
        return values

    def _refuse_doubtful(self) -> None:
        if self._doubtful:
            self._refuse_width(*self._doubtful)

    def _refuse_width(self, line: int, row: list[str]) -> None:
        has_more = len(row) > len(self.columns) and self.delimiter == ","
        raise InputError(
            f"{self.path}, line {line} has {len(row)} cell(s), where {len(self.columns)} are "
            "expected. Correct or delete the line."
            + " Decimal commas need semicolons between the columns."
            * has_more
        )


def transposed(path: Path, rows: list[Row], delimiter: str) -> Table | None:
    """Return the table with one channel to a row, if it has far more columns than rows."""
    body = [row[: _filled_width(row)] for _, row in rows if is_data(row)]
    width = max(map(len, body), default=0)
    if width < max(2 * len(body), 16):
        return None
    above = [row for _, row in takewhile(lambda entry: not is_data(entry[1]), rows)]
    if any(_filled_width(row) == width for row in above):
        return None
    if any(len(row) != width for row in body):
        raise InputError(f"{path} has a channel to each row, but the rows differ in length.")
    turned = [(number, list(row)) for number, row in enumerate(zip(*body, strict=True), 1)]
    builder = TableBuilder(path, turned[:HEAD_ROWS], delimiter.replace(",", "|"))
    builder.add_rows(entry for entry in turned if entry[0] >= builder.first_line)
    table = builder.finish()
    table.preamble = [" ".join(row).strip() for row in above]
    return table


def _channel(column: Column) -> labels.Channel:
    return labels.Channel(column.name, column.unit, column.kind)


def _column(heading: str, unit: str) -> Column:
    name = cells.text_of(heading)
    if match := _HEADING.fullmatch(name):
        stem, tail = match[1] or match[3], match[2] or match[4]
        is_time = tail.lower() in timing.SECONDS and "time" in stem.lower() or stem.lower() == "t"
        if match[2] and labels.declared_kind(tail) and name.endswith("]"):
            return Column(stem, unit, labels.declared_kind(tail))
        # In "EOG V" or "VEOG_v" the last letter is no unit.
        is_voltage = labels.microvolts_per(tail) and (match[2] or len(tail) > 1)
        if is_time or is_voltage or (match[2] and labels.is_unit(tail)):
            return Column(stem, tail)
    return Column(name, unit)


def _filled_width(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=0)


def _is_as_wide(row: list[str], body: list[str]) -> bool:
    return _filled_width(row) > 0.5 * _filled_width(body)


def _is_placeholder(row: list[str], width: int) -> bool:
    first_is_time = cells.clock_seconds(row[0]) is not None or cells.number(row[0]) is not None
    rest = [cell.strip().lower() for cell in row[1:] if not cell.startswith("/")]
    return len(row) >= width and first_is_time and cells.MISSING.issuperset(rest)


def _is_units_row(row: list[str]) -> bool:
    texts = [cell.strip(" ()[]") for cell in row]
    known = sum(labels.is_unit(text) or text.lower() in timing.SECONDS for text in texts)
    has_voltage = any(labels.microvolts_per(text) for text in texts)
    return has_voltage or 2 * known > len(row)


def _counts(texts: Sequence[str]) -> bool:
    """Return whether the cells rise in equal steps."""
    values = np.array([cells.number(text) or 0.0 for text in texts[:20]])
    steps = np.diff(values)
    return len(steps) > 1 and steps[0] > 0 and bool((steps == steps[0]).all())


def _counts_columns(row: list[str], following: list[str]) -> bool:
    """Return whether a row is the header 0, 1, 2 … that pandas gives to nameless columns."""
    texts = [cell.strip() for cell in row[row[:1] == [""] :]]
    is_whole = all(re.fullmatch(r"\s*-?\d*\s*", cell) for cell in following)
    return not is_whole and texts == [str(index) for index in range(len(texts))]


def _past_midnight(seconds: FloatArray) -> FloatArray:
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known], prepend=math.nan)
    seconds[known] += _DAY * np.cumsum(steps < -_DAY / 2)
    return seconds
