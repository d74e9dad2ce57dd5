"""Methods and their parts, by name.

Every module and package directly under ``eegbench.methods`` is imported on the first look-up, so
none of them may import numba, scikit-learn, MNE or matplotlib at its top.
"""

import inspect
import pkgutil
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module
from itertools import product
from typing import Any, TypeVar

from eegbench import methods
from eegbench.errors import InputError, unknown_name
from eegbench.methods.base import Method

Part = TypeVar("Part", bound=Callable[..., Any])

METHODS: dict[str, Callable[..., Method]] = {}
#: ``factory(threshold, substitution, **params)`` makes the method of that combination.
REMOVALS: dict[str, Callable[..., Method]] = {}
THRESHOLDS: dict[str, Callable[..., Any]] = {}
SUBSTITUTIONS: dict[str, Callable[..., Any]] = {}

_HINT = "'eegbench list methods' shows them all; your own is written my_file.py:function."


def _registrar(table: dict[str, Any], name: str) -> Callable[[Part], Part]:
    def add(part: Part) -> Part:
        table[name] = part
        return part

    return add


def register(name: str) -> Callable[[Part], Part]:
    """Register a ``Method`` subclass, or a function that makes a method from keywords."""
    return _registrar(METHODS, name)


def removal(name: str) -> Callable[[Part], Part]:
    """Register a removal, which is then combined with every threshold and substitution."""
    return _registrar(REMOVALS, name)


def threshold(name: str) -> Callable[[Part], Part]:
    """Register a threshold rule, which then joins every combination."""
    return _registrar(THRESHOLDS, name)


def substitution(name: str) -> Callable[[Part], Part]:
    """Register a substitution rule, which then joins every combination."""
    return _registrar(SUBSTITUTIONS, name)


@cache
def _load_builtin() -> None:
    for module in pkgutil.iter_modules(methods.__path__):
        import_module(f"{methods.__name__}.{module.name}")


def list_methods() -> list[str]:
    """Return every method's name: the named ones, then the wavelet combinations."""
    _load_builtin()
    return [*sorted(METHODS), *map("-".join, product(REMOVALS, THRESHOLDS, SUBSTITUTIONS))]


def select_methods(patterns: Iterable[str]) -> list[str]:
    """Return the names that match names or patterns such as ``swt-*``, each once, in order."""
    known, chosen = list_methods(), []
    for pattern in patterns:
        matches = [name for name in known if fnmatchcase(name, pattern)]
        if not matches:
            raise unknown_name("method", pattern, known, _HINT)
        chosen += matches
    return list(dict.fromkeys(chosen))


def get_method(name: str, **params: Any) -> Method:
    """Return a new, unfitted method."""
    _load_builtin()
    parts = name.split("-")
    if name in METHODS:
        accepted = inspect.signature(METHODS[name]).parameters
        if not any(entry.kind is entry.VAR_KEYWORD for entry in accepted.values()):
            for key in set(params).difference(accepted):
                if not accepted:
                    raise InputError(f"{name} takes no parameters; got {key!r}.")
                raise unknown_name(f"parameter of {name}", key, accepted)
        method = METHODS[name](**params)
    elif name in list_methods():
        method = REMOVALS[parts[0]](parts[1], parts[2], **params)
    else:
        raise unknown_name("method", name, list_methods(), _HINT)
    method.name = name
    return method
