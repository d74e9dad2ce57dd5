"""Assertions for users' own test suites."""

from importlib import import_module
from typing import Any

_HOMES = {"check_method": "contract", "assert_no_regression": "regression"}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
