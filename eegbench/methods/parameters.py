"""Checks of a method's parameters, each with a message that says what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from eegbench.errors import InputError, unknown_name


def number(name: str, value: Any, low: float = 0.0, high: float = math.inf) -> float:
    """Return ``value`` if it is a number from ``low`` to ``high``, both included."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number {_range(low, high)}; got {value!r}.")
    return float(value)


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return ``value`` if it is a whole number from ``low`` to ``high``, both included."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number {_range(low, high)}; got {value!r}.")
    return int(value)


def frequency_range(name: str, value: Any) -> tuple[float, float]:
    """Return ``value`` if it is a pair of rising frequencies in Hz."""
    try:
        low, high = (number(name, edge) for edge in value)
    except (TypeError, ValueError):
        low = high = 0.0
    if low >= high:
        raise InputError(f"{name} must be (low, high) in Hz, such as (0, 16); got {value!r}.")
    return low, high


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return ``value`` if it is one of the ``allowed`` names."""
    if not isinstance(value, str) or value not in allowed:
        raise unknown_name(name, value, allowed)
    return value


def switch(name: str, value: Any) -> bool:
    """Return true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false; got {value!r}.")
    return value


def _range(low: float, high: float) -> str:
    return f"from {low:g} " + ("up" if high == math.inf else f"to {high:g}")
