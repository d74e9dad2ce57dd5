"""Reports and figures, drawn from stored results alone. Names are imported on first use."""

from importlib import import_module
from typing import Any

_HOMES = {
    "Card": "document",
    "Document": "document",
    "STYLES": "style",
    "use_style": "style",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
