"""Filling the C templates with a fitted method's numbers."""

import textwrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegbench import __version__
from eegbench.errors import NotApplicableError
from eegbench.methods.base import Method
from eegbench.methods.registry import SUBSTITUTIONS
from eegbench.methods.wavelet import substitutions
from eegbench.methods.wavelet.hybrid import Hybrid
from eegbench.methods.wavelet.stationary import Stationary

#: How every exported file begins, which tells it from a file of the user's own.
STAMP = "/* Written by eegbench"

_RULES = (substitutions.hard, substitutions.soft, substitutions.smooth, substitutions.Kalman)
# Stands for an infinite threshold, and fits single precision.
_NEVER = 1e37


def require_exportable(method: Method) -> None:
    """Raise unless the method has a C form. A moving threshold shows only once it is fitted."""
    if type(method) is Hybrid:
        return
    if type(method) is Stationary and SUBSTITUTIONS[method.parts["substitution"]] in _RULES:
        fixed = method.streams if method.sfreq_ is None else method.has_fixed_thresholds
        if fixed:
            return
    raise NotApplicableError(
        f"{method.name or type(method).__name__} has no C form. These do: majmudar2015, wang2009, "
        "and swt-THRESHOLD-SUBSTITUTION with a fixed threshold (mean2std, std15, universal, "
        "quantile or your own) and hard, soft, kalman or smooth."
    )


def c_files(method: Method, calibration: str) -> dict[str, str]:
    """Return the text of each file, by name. ``calibration`` says what the baseline was."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    method.require_fit()
    require_exportable(method)
    assert isinstance(method, Hybrid | Stationary)
    templates = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(array=c_array, string=c_string)
    values = {
        "stamp": f"{STAMP} {__version__}. The next export replaces this file. */",
        "description": repr(method),
        "calibration": calibration,
        "channels": method.channels_,
        "bank": method.bank_,
        **(_hybrid(method) if isinstance(method, Hybrid) else _stationary(method)),
    }
    sources = {"eegbench.h": "header.h", "eegbench.c": f"{values['family']}.c"}
    return {
        name: templates.get_template(f"{source}.j2").render(values)
        for name, source in {**sources, "example.c": "example.c"}.items()
    }


def c_string(text: str) -> str:
    """Return a string literal that holds ``text`` as UTF-8 and cannot end early."""
    plain = b" !#$%&'()+,-.:;<=>@[]^_{|}~"
    escaped = (
        chr(byte) if bytes([byte]).isalnum() or byte in plain else f"\\{byte:03o}"
        for byte in text.encode(errors="replace")
    )
    return f'"{"".join(escaped)}"'


def c_array(values: ArrayLike, indent: str = "") -> str:
    """Return an initialiser whose numbers read back exactly."""
    array, inner = np.asarray(values), indent + "    "
    if array.ndim > 1:
        body = ",\n".join(inner + c_array(row, inner) for row in array)
    else:
        numbers = np.minimum(array, _NEVER) if array.dtype.kind == "f" else array.astype(int)
        text = ", ".join(map(repr, numbers.tolist()))
        if len(text) <= 50:
            return f"{{{text}}}"
        body = textwrap.fill(
            text, 100, initial_indent=inner, subsequent_indent=inner, break_on_hyphens=False
        )
    return f"{{\n{body}\n{indent}}}"


def _stationary(method: Stationary) -> dict[str, Any]:
    bank, substitute = method.bank_, method.substitutes_[0]
    lag = bank.reach + substitute.lookahead
    spans = (bank.filters.shape[1] - 1) * 2 ** np.arange(bank.levels)
    waits = bank.reach - (spans.cumsum() - spans)
    line_sizes = np.concatenate(([lag], spans, spans, waits)) + 1
    values = {
        "family": "stationary",
        "lag": lag,
        "line_starts": np.append(0, line_sizes.cumsum()),
        "thresholds": method.thresholds_,
        "fraction": substitute.fraction,
        "k": substitute.params.get("k"),
        "kalman": None,
    }
    if isinstance(kalman := substitute.rule, substitutions.Kalman):
        values["kalman"] = kalman
        values["near"] = substitutions.NEIGHBOUR_SHARE
        shape = method.thresholds_.shape
        values["models"] = kalman.models(method.thresholds_.size).reshape(*shape, -1)
    return values


def _hybrid(method: Hybrid) -> dict[str, Any]:
    return {
        "family": "hybrid",
        "lag": method.framing_.lag,
        "framing": method.framing_,
        "detector": method.detector,
        "treated": method.treated_ & np.isfinite(method.factor),
        "factor": min(method.factor, _NEVER),
    }
