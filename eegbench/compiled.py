"""The decorator of every numba kernel. Importing this module loads numba."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile ``function`` on first use and keep the machine code on disk.

    numba caches beside the source or, in a read-only install, in the user's cache folder. Where
    neither can be written, the kernel is compiled in each process. ``options`` go to ``njit``.
    """
    if function is None:
        return lambda later: kernel(later, **options)
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
