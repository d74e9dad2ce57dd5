"""Writing files so that nothing is lost, and users' text so that it stays text."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eegbench.errors import InputError

PathLike = str | os.PathLike[str]

# A spreadsheet runs a cell that starts so. Leading quotes count, to keep the escape reversible.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, with the same ending, that replaces ``path`` if the block succeeds."""
    target = Path(path).expanduser()
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}-{target.name[-100:]}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        scratch.unlink()
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        reason = f"{target.parent} is not a folder" if blocked else error.strerror
        raise InputError(f"cannot write {target}: {reason}.") from error
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder.")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def refuse_overwrite(output: PathLike, *inputs: PathLike) -> None:
    """Raise if ``output`` is one of ``inputs``, under any name or link."""
    target = Path(output).expanduser()
    for source in (Path(path).expanduser() for path in inputs):
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(f"{output} is an input and is never overwritten. Name another output.")


def csv_text(text: str) -> str:
    """Return a text cell that a spreadsheet shows and does not run."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_csv_text(cell: str) -> str:
    """Undo :func:`csv_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
