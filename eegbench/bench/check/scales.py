"""The scale on which each score's changes are averaged, and how large a change matters."""

import math
from dataclasses import dataclass

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.bench.metrics import METRICS

TOLERANCE = 0.05
SLOWDOWN = 2.0
TIMINGS = ("fit_seconds", "seconds")

# Without a floor, any error would be infinitely worse than the 0 of a signal left untouched.
_FLOORS = {
    **dict.fromkeys(("rrmse", "spectral_rrmse", "alpha_mae", "alpha_ratio_mae"), 0.01),
    **dict.fromkeys(TIMINGS, 0.01),
    "mae": 0.1,
    "mutual_information": 0.1,
}


@dataclass(frozen=True)
class Scale:
    """Scores with a ``floor`` are compared as ratios, and the others as differences."""

    score: str

    @property
    def floor(self) -> float | None:
        return _FLOORS.get(self.score)

    @property
    def sign(self) -> int:
        """What a rise is multiplied by to give a loss."""
        return -1 if METRICS[self.score].higher_is_better else 1

    def forward(self, values: FloatArray) -> FloatArray:
        """Return scores on the scale on which they are averaged and subtracted."""
        return values if self.floor is None else np.log(np.maximum(values, self.floor))

    def level(self, value: float) -> float:
        """Undo :meth:`forward`."""
        return float(value) if self.floor is None else math.exp(value)

    def change(self, difference: float) -> float:
        """Return a difference on this scale as a fraction of the reference, or as it is."""
        return float(difference) if self.floor is None else math.expm1(difference)

    def margin(self, tolerance: float, slowdown: float) -> float:
        """Return the difference on this scale that is just tolerated."""
        if self.score in TIMINGS:
            return math.log(slowdown)
        if self.floor is not None:
            return math.log1p(tolerance)
        if self.score == "snr_gain_db":
            return 20 * math.log10(1 + tolerance)
        return tolerance if self.score.endswith("_rate") else tolerance / 2

    def show_level(self, value: float) -> str:
        if math.isnan(value):
            return "undefined"
        if self.floor is not None and value <= self.floor * (1 + 1e-9):
            return f"≤{self.floor:g}"
        return f"{value:.0f}" if abs(value) >= 999.5 else f"{round(value, 4) + 0:.3g}"

    def show_change(self, change: float) -> str:
        if self.floor is None:
            return f"{round(change, 3) + 0:+.3f}"
        return f"×{1 + change:.0f}" if change >= 9 else f"{round(change, 3) + 0:+.1%}"
