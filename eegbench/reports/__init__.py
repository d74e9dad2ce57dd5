"""Reports and figures, drawn from stored results alone. Names are imported on first use."""

from importlib import import_module
from typing import Any

_HOMES = {
    "Card": "document",
    "Document": "document",
    "STYLES": "style",
    "use_style": "style",
    "write_report": "benchmark",
    "plot_spectrogram": "plots.maps",
    "plot_stacked": "plots.maps",
    "plot_course": "plots.courses",
    "plot_thresholds": "plots.courses",
    "plot_bars": "plots.groups",
    "plot_curves": "plots.groups",
    "plot_dots": "plots.groups",
    "plot_spread": "plots.groups",
    "plot_boxes": "plots.scores",
    "plot_heatmap": "plots.scores",
    "plot_snr": "plots.scores",
    "plot_critical_difference": "plots.comparisons",
    "plot_montage": "plots.scalp",
    "plot_significance": "plots.scalp",
    "plot_harm": "plots.comparisons",
    "plot_speed": "plots.comparisons",
    "plot_coherence": "plots.signals",
    "plot_power_ratio": "plots.signals",
    "plot_spectra": "plots.signals",
    "plot_traces": "plots.signals",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
