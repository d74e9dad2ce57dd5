"""Reading recordings. Each format is a module with ``open_file(path, hints) -> Stored``."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from math import inf
from pathlib import Path

from eegbench.datasets.cells import existing_file
from eegbench.datasets.readers.stored import Hints, MissingRateError
from eegbench.datasets.recording import Recording
from eegbench.datasets.source import Source
from eegbench.errors import InputError
from eegbench.files import PathLike

#: A day of 64 channels at 2048 Hz is 34 GB as BDF.
MAX_BYTES = 256_000_000_000

#: The reader of each file ending.
FORMATS = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), "edf"),
    **dict.fromkeys((".fif", ".fif.gz", ".vhdr", ".set", ".gdf"), "mne_formats"),
    ".hea": "wfdb_records",
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), "xdf"),
    ".mat": "matlab",
    **dict.fromkeys((".npy", ".npz"), "numpy_files"),
    ".xlsx": "xlsx",
    **dict.fromkeys((".csv", ".tsv", ".txt", ".asc", ".dat", ".csv.gz", ".tsv.gz"), "text"),
}

_HEADERS = {
    ".eeg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".dat": (".vhdr", ".hea"),
    ".atr": (".hea",),
    ".fdt": (".set",),
    "": (".hea",),
}
_PICKLES = (".pkl", ".pickle", ".joblib", ".pt")


def read(
    path: PathLike,
    sfreq: float | None = None,
    unit: str | float | None = None,
    channels: Sequence[str] | str | None = None,
) -> Recording:
    """Read a recording, in µV.

    Parameters
    ----------
    sfreq
        The sampling rate in Hz, for a file that gives none or a wrong one.
    unit
        What the stored values are in: ``V``, ``mV``, ``uV``, ``nV``, or the µV per count.
    channels
        The channels to read, in this order; one that was not taken for a voltage becomes EEG.
        For a file that has no names, they may instead be a name for each channel.
    """
    return open_source(path, sfreq, unit, channels).load()


def open_source(
    path: PathLike,
    sfreq: float | None = None,
    unit: str | float | None = None,
    channels: Sequence[str] | str | None = None,
    *,
    fallback_sfreq: float | None = None,
) -> Source:
    """Open a recording as :func:`read` does, leaving its samples on disk where the format allows.

    ``fallback_sfreq`` is used only if the file gives no rate.
    """
    from eegbench.datasets.readers.assembly import assemble

    file = existing_file(header_of(Path(path).expanduser()))
    require_size(file)
    if sfreq is not None and not (isinstance(sfreq, int | float) and 0 < sfreq < inf):
        sfreq = Recording([0.0], sfreq).sfreq
    hints = Hints(sfreq, [channels] if isinstance(channels, str) else channels)
    reader = import_module(f"{__name__}.{_reader_of(file)}")
    try:
        with reading(file):
            return assemble(reader.open_file(file, hints), file, hints, unit)
    except MissingRateError:
        if fallback_sfreq is None:
            raise
    return open_source(file, fallback_sfreq, unit, channels)


def ending_of(path: Path) -> str:
    """Return a file's ending in lower case, such as ``.edf`` or ``.fif.gz``."""
    return "".join(path.suffixes[-2 if path.suffix.lower() == ".gz" else -1 :]).lower()


def header_of(path: Path) -> Path:
    """Return the header file of a recording that is kept in several files, else ``path``."""
    if path.name and not (path.suffix == "" and path.exists()):
        for ending in _HEADERS.get(path.suffix.lower(), ()):
            if path.with_suffix(ending).is_file():
                return path.with_suffix(ending)
    return path


def require_size(file: Path) -> None:
    """Raise if a file is past the size limit."""
    if (size := file.stat().st_size) > MAX_BYTES:
        raise InputError(
            f"{file} is too large: {size / 1e9:.0f} GB, and the limit is {MAX_BYTES / 1e9:.0f} GB. "
            "Split the recording."
        )


@contextmanager
def reading(file: Path) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message."""
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, PermissionError) as error:
        reason = f"{error.filename}: {error.strerror}" if error.filename else error
        raise InputError(f"cannot read {file}: {reason}.") from error
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{file} is damaged, cut short or not a {ending_of(file)} file ({detail})."
        ) from error


def _reader_of(file: Path) -> str:
    ending = ending_of(file)
    if ending in _PICKLES:
        raise InputError(
            f"{file} is a pickle, which can run code and is never loaded. "
            "Save the samples with numpy.save, or as EDF or CSV."
        )
    if ending not in FORMATS and ending in _HEADERS and ending:
        raise InputError(f"{file} needs its header, {file.stem}{_HEADERS[ending][0]}, beside it.")
    if ending not in FORMATS and ending:
        raise InputError(f"{file}: cannot read {ending} files. Known: {' '.join(FORMATS)}.")
    return FORMATS.get(ending, "text")
