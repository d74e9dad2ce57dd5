"""The files of the ``physionet`` data set: where each comes from, and that it is intact."""

from functools import cache
from importlib.resources import files
from pathlib import Path

from eegbench.datasets.download import data_folder, download, sha256
from eegbench.errors import InputError

PHYSIONET_URL = "https://physionet.org/files/"
EOGERT_URL = (
    "https://raw.githubusercontent.com/bwrc/eogert/df96e7491c6caabb8dfbd6f062ccc5b1b9bf6f7b/"
)


class Files:
    """Files by their path within the download cache. ``digests`` holds those handed out."""

    def __init__(self) -> None:
        self.folder = data_folder()
        self.digests: dict[str, str] = {}

    def path(self, name: str) -> Path:
        """Return a file, downloading it if it is missing and refusing it if it is damaged."""
        path = self.folder / name
        if name in self.digests:
            return path
        if not path.is_file():
            eogert = name.startswith("eogert/")
            url = EOGERT_URL + path.name if eogert else PHYSIONET_URL + name
            download(url, path, self._published(name, may_download=True))
        digest, published = sha256(path), self._published(name, may_download=False)
        if published not in (None, digest):
            raise InputError(
                f"{path} is damaged: it does not have its published checksum. "
                "Delete it, and run 'eegbench fetch physionet'."
            )
        self.digests[name] = digest
        return path

    def _published(self, name: str, may_download: bool) -> str | None:
        if name in pinned():
            return pinned()[name]
        database, version, within = name.split("/", 2)
        listing = self.folder / database / version / "SHA256SUMS.txt"
        if may_download and not listing.is_file():
            download(f"{PHYSIONET_URL}{database}/{version}/{listing.name}", listing, None)
        if listing.is_file():
            for line in listing.read_text(encoding="utf-8", errors="replace").splitlines():
                if line.split()[1:] == [within]:
                    return line.split()[0]
        if may_download:
            raise InputError(f"{listing} has no checksum for {within}. Delete it, and try again.")
        return None


@cache
def pinned() -> dict[str, str]:
    """Return the digests that ship with eegbench."""
    text = files(__package__).joinpath("physionet_digests.txt").read_text(encoding="utf-8")
    return dict(line.split() for line in text.splitlines() if not line.startswith("#"))
