"""Methods and their parts, by name.

Every module and package directly under ``eegbench.methods`` is imported on the first look-up, so
none of them may import numba, scikit-learn, MNE or matplotlib at its top.
"""

import pkgutil
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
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
TABLES: dict[str, dict[str, Any]] = {
    "method": METHODS,
    "removal": REMOVALS,
    "threshold": THRESHOLDS,
    "substitution": SUBSTITUTIONS,
}
#: eegbench's own entries, by table and name.
BUILT_IN: dict[tuple[str, str], Any] = {}

HINT = "'eegbench list methods' shows them all; your own is written my_file.py:function."
_loaded = False


def _registrar(table: dict[str, Any], name: str) -> Callable[[Part], Part]:
    def add(part: Part) -> Part:
        table[name] = part
        return part

    return add


def register(name: str) -> Callable[[Part], Part]:
    """Register a ``Method`` subclass, a function ``f(data, sfreq)``, or a factory of methods."""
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


def load_methods(*, entry_points: bool = True) -> None:
    """Register the built-in methods, and those of installed packages, if that is not yet done."""
    global _loaded
    if _loaded:
        return
    for module in pkgutil.iter_modules(methods.__path__):
        import_module(f"{methods.__name__}.{module.name}")
    _loaded = True
    for key, entry in _plugins().registered().items():
        if str(getattr(getattr(entry, "func", entry), "__module__", "")).startswith("eegbench."):
            BUILT_IN[key] = entry
    if entry_points:
        _plugins().load_entry_points()


def list_methods() -> list[str]:
    """Return every method's name: the named ones, then the wavelet combinations."""
    load_methods()
    return list(dict.fromkeys([*sorted(METHODS), *_combinations()]))


def parts_of(name: str) -> dict[str, str]:
    """Return a combination's removal, threshold and substitution; nothing for another name."""
    load_methods()
    parts = name.split("-")
    if name in METHODS:
        return {}
    if len(parts) != 3:
        # A user's rule may have a hyphen in its own name.
        parts = list(_combinations().get(name, ()))
    found = dict(zip(("removal", "threshold", "substitution"), parts, strict=False))
    return found if all(part in TABLES[kind] for kind, part in found.items()) else {}


def select_methods(patterns: Iterable[str]) -> list[str]:
    """Return the names that match names or patterns such as ``swt-*``, each once, in order.

    ``my_file.py:f`` is a function or class in a file, and ``my_file.py`` is all that the file
    registers. Files are loaded first, so that their rules join the combinations.
    """
    patterns = [patterns] if isinstance(patterns, str) else list(patterns)
    from_files = {pattern: _names_in_file(pattern) for pattern in patterns}
    known, chosen = list_methods(), []
    for pattern in patterns:
        matches = from_files[pattern] or [name for name in known if fnmatchcase(name, pattern)]
        if not matches:
            raise unknown_name("method", pattern, known, HINT)
        chosen += matches
    return list(dict.fromkeys(chosen))


def get_method(name: Any, /, **params: Any) -> Method:
    """Return a new, unfitted method.

    ``name`` is a registered name or ``my_file.py:f``; a function or a class is taken as it is.
    """
    load_methods()
    plugins = _plugins()
    if not isinstance(name, str):
        return plugins.as_method(name, params)
    if name in METHODS:
        method = plugins.as_method(METHODS[name], params, name)
    elif parts := parts_of(name):
        method = REMOVALS[parts["removal"]](parts["threshold"], parts["substitution"], **params)
    elif reference := plugins.split_reference(name):
        target = plugins.find_target(plugins.load_file(reference[0]), reference[1])
        method = plugins.as_method(target, params, name)
    elif name == "oracle":
        raise InputError(
            "oracle is made from the true clean signal, so it runs only in a benchmark. "
            "To clean a recording, choose a method such as auto."
        )
    else:
        raise unknown_name("method", name, list_methods(), HINT)
    method.name = name
    return method


def _combinations() -> dict[str, tuple[str, str, str]]:
    return {"-".join(parts): parts for parts in product(REMOVALS, THRESHOLDS, SUBSTITUTIONS)}


def _names_in_file(pattern: str) -> list[str]:
    plugins = _plugins()
    if (reference := plugins.split_reference(pattern)) is None:
        return []
    plugin = plugins.load_file(reference[0])
    if reference[1] or not plugin.entries:
        plugins.find_target(plugin, reference[1])
        return [pattern]
    return [
        name
        for name in list_methods()
        if plugin.entries.keys() & {("method", name), *parts_of(name).items()}
    ]


def _plugins() -> Any:
    # That module imports this one.
    return import_module(f"{methods.__name__}.plugins")
