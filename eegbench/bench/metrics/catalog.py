"""What each score is called, and which way is better."""

from typing import NamedTuple


class Metric(NamedTuple):
    """A column of the results table. ``unit`` is empty for a ratio or a fraction."""

    label: str
    unit: str
    higher_is_better: bool
    description: str


METRICS = {
    "mae": Metric("MAE", "µV", False, "Mean absolute difference from the clean EEG"),
    "rrmse": Metric("RRMSE", "", False, "RMS of the error over RMS of the clean EEG"),
    "spectral_rrmse": Metric("Spectral RRMSE", "", False, "RRMSE between the power spectra"),
    "snr_gain_db": Metric("SNR gain", "dB", True, "Error power before cleaning over that after"),
    "alpha_mae": Metric(
        "Alpha error", "", False, "Mean relative error of 8–12 Hz power in 3 s windows"
    ),
    "alpha_ratio_mae": Metric(
        "Alpha ratio error", "", False, "Mean relative error of alpha's share of 5–40 Hz power"
    ),
    "correlation": Metric("Correlation", "", True, "Pearson's correlation with the clean EEG"),
    "mutual_information": Metric(
        "Mutual information", "nats", True, "Information shared with the clean EEG"
    ),
    "coherence": Metric(
        "Coherence", "", True, "Magnitude-squared coherence with the clean EEG, 1–40 Hz"
    ),
    "miss_rate": Metric("Miss rate", "", False, "Share of the artifacts that were not detected"),
    "false_alarm_rate": Metric(
        "False-alarm rate", "", False, "Share of the artifact-free time that was flagged"
    ),
    "state_miss_rate": Metric(
        "State miss rate", "", False, "Share of the eyes-closed windows judged open"
    ),
    "state_false_alarm_rate": Metric(
        "State false-alarm rate", "", False, "Share of the eyes-open windows judged closed"
    ),
    "fit_seconds": Metric("Fit time", "s", False, "Time to calibrate on the baseline"),
    "seconds": Metric("Time", "s", False, "Time to clean the signal, after a warm-up"),
    "realtime_factor": Metric(
        "Real-time factor", "×", True, "The signal's length over the time to clean it"
    ),
}


def list_metrics() -> list[str]:
    """Return the scores' names, in the order of the results table's columns."""
    return list(METRICS)
