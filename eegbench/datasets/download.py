"""The download cache, and checked downloads into it."""

import hashlib
import os
from pathlib import Path
from typing import Any

from eegbench.errors import InputError

# Seconds to connect, and to wait for more bytes: a machine with no network hears so at once.
_TIMEOUT = (5, 60)


def data_folder() -> Path:
    """Return the download cache: ``EEGBENCH_DATA``, or a folder in the user's cache."""
    if named := os.environ.get("EEGBENCH_DATA"):
        return Path(named).expanduser().resolve()
    import pooch

    return Path(pooch.os_cache("eegbench")) / "data"


def sha256(path: Path) -> str:
    """Return a file's SHA-256 in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def download(url: str, target: Path, digest: str | None) -> None:
    """Fetch one file with a progress bar. It appears at ``target`` only if its digest is right."""
    import pooch
    import requests
    from rich.console import Console
    from rich.progress import DownloadColumn, Progress

    pooch.get_logger().setLevel("WARNING")
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), DownloadColumn())
    try:
        with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
            downloader = pooch.HTTPDownloader(_Bar(progress, target.name), timeout=_TIMEOUT)
            pooch.retrieve(url, digest, target.name, target.parent, downloader=downloader)
    except requests.RequestException as error:
        status = getattr(error.response, "status_code", None)
        cause = f"the server answered {status}" if status else "the server cannot be reached"
        raise InputError(
            f"cannot download {url}: {cause}. Run 'eegbench fetch physionet' on a machine with a "
            f"network, and set EEGBENCH_DATA to a copy of its folder (now {data_folder()}); or use "
            "dataset=sample, which needs no network."
        ) from error
    except ValueError as error:
        raise InputError(
            f"{url} does not have its published checksum, and was not kept."
        ) from error
    except OSError as error:
        raise InputError(
            f"cannot store {target}: {error.strerror or 'permission denied'}. "
            "Set EEGBENCH_DATA to a folder that you can write."
        ) from error
    if not console.is_terminal:
        console.print(f"downloaded {target.name}", markup=False, highlight=False)


class _Bar:
    """A rich task with the interface that pooch expects of a progress bar."""

    def __init__(self, progress: Any, name: str) -> None:
        self.progress, self.total = progress, 0
        self.task = progress.add_task(name, total=None)

    def update(self, count: int) -> None:
        self.progress.update(self.task, advance=count, total=self.total or None)

    def reset(self) -> None:
        self.progress.update(self.task, completed=0)

    def close(self) -> None:
        self.progress.refresh()
