"""The script that a careful researcher would write: PyWavelets, SciPy and scikit-learn in a loop.

To be fair to it, all that depends on the truth alone is computed once for each case, and the alpha
windows come from one spectrogram, not from a Welch call each.
"""

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from sklearn.metrics import mutual_info_score

RATE, LEVELS, PAD, BINS = 128, 5, 96, 16
THRESHOLDS = ("mean2std", "std15", "universal", "quantile")
SUBSTITUTIONS = {"hard": 0.0, "soft": 0.7}


def sweep(cases):
    rows = []
    for case in cases:
        scores = case_scorer(case)
        for rule in THRESHOLDS:
            for fraction in SUBSTITUTIONS.values():
                limits = thresholds(rule, case.baseline.data[0])
                rows.append(scores(clean(case.mixture.data[0], limits, fraction)))
    return rows


def transform(x):
    padded = np.pad(x, (PAD, PAD + -len(x) % 2**LEVELS), mode="symmetric")
    return np.array(pywt.swt(padded, "db2", LEVELS, trim_approx=True))


def thresholds(rule, baseline):
    sizes = np.abs(transform(baseline)[:, PAD : PAD + len(baseline)])
    if rule == "quantile":
        return 2 * np.quantile(sizes, 0.9, axis=1)
    if rule == "universal":
        return np.median(sizes, axis=1) / 0.6745 * np.sqrt(2 * np.log(len(baseline)))
    maxima = sliding_window_view(sizes, 3 * RATE, axis=1)[:, ::RATE].max(axis=2)
    if rule == "std15":
        return 1.5 * maxima.std(axis=1)
    return maxima.mean(axis=1) + 2 * maxima.std(axis=1)


def clean(x, limits, fraction):
    bands, limits = transform(x), limits[:, np.newaxis]
    kept = np.where(np.abs(bands) >= limits, fraction * limits * np.sign(bands), bands)
    return pywt.iswt(list(kept), "db2")[PAD : PAD + len(x)]


def welch(x):
    return signal.welch(x, RATE, "hamming", RATE)[1]


def alpha_and_broad(x):
    seconds = signal.spectrogram(x, RATE, "hamming", RATE, 0)[2]
    windows = sliding_window_view(seconds, 3, axis=1).mean(axis=2)
    return windows[8:13].sum(axis=0), windows[5:41].sum(axis=0)


def bins(x):
    return np.digitize(x, np.sort(x)[np.arange(1, BINS) * len(x) // BINS])


def in_state(recording, state):
    mask = np.zeros(recording.n_samples, dtype=bool)
    for start, end, label in recording.annotations:
        mask[round(start * RATE) : round(end * RATE)] |= label == state
    return sliding_window_view(mask, 3 * RATE)[::RATE].all(axis=1)


def joined(spans, gap):
    merged = []
    for start, end in spans:
        if merged and start - merged[-1][1] <= gap:
            merged[-1][1] = max(end, merged[-1][1])
        else:
            merged.append([start, end])
    return merged


def detection_rates(changed, events, free):
    edges = np.flatnonzero(np.diff(changed, prepend=False, append=False)).reshape(-1, 2) / RATE
    spans = joined(edges.tolist(), 0.25)
    flagged, unused, found = np.zeros(len(changed), dtype=bool), list(spans), 0
    for start, end in spans:
        flagged[round(start * RATE) : round(end * RATE)] = True
    for start, end in events:
        partner = next((span for span in unused if span[0] < end and span[1] > start), None)
        if partner is not None:
            unused.remove(partner)
            found += 1
    return 1 - found / len(events) if events else np.nan, flagged[free].mean()


def case_scorer(case):
    truth, mixture, baseline = case.truth.data[0], case.mixture.data[0], case.baseline.data[0]
    psd, (alpha, broad), truth_bins = welch(truth), alpha_and_broad(truth), bins(truth)
    error_before = np.sum((mixture - truth) ** 2)
    scale = np.median(np.abs(baseline - np.median(baseline))) / 0.6745
    events, free = case.events.tolist(), np.ones(len(truth), dtype=bool)
    for start, end in events:
        free[max(0, round((start - 0.25) * RATE)) : round((end + 0.25) * RATE)] = False
    states = ("eyes open", "eyes closed")
    if case.calibration is not None:
        power = alpha_and_broad(case.calibration.data[0])[0]
        limit = np.sqrt(np.prod([np.median(power[in_state(case.calibration, s)]) for s in states]))
        is_open, is_closed = (in_state(case.truth, state) for state in states)

    def scores(output):
        error, own_psd = output - truth, welch(output)
        own_alpha, own_broad = alpha_and_broad(output)
        cross = signal.csd(truth, output, RATE, "hamming", RATE)[1]
        missed, alarms = detection_rates(np.abs(output - mixture) > scale, events, free)
        with np.errstate(divide="ignore", invalid="ignore"):
            gain = min(10 * np.log10(error_before / np.sum(error**2)), 300)
        row = {
            "mae": np.abs(error).mean(),
            "rrmse": np.linalg.norm(error) / np.linalg.norm(truth),
            "spectral_rrmse": np.linalg.norm(own_psd - psd) / np.linalg.norm(psd),
            "snr_gain_db": gain if error_before else np.nan,
            "alpha_mae": np.mean(np.abs(own_alpha - alpha) / alpha),
            "alpha_ratio_mae": np.mean(np.abs(own_alpha / own_broad * broad / alpha - 1)),
            "correlation": np.corrcoef(truth, output)[0, 1],
            "mutual_information": mutual_info_score(truth_bins, bins(output)),
            "coherence": (np.abs(cross) ** 2 / (psd * own_psd))[1:41].mean(),
            "miss_rate": missed,
            "false_alarm_rate": alarms,
        }
        if case.calibration is not None:
            row["state_miss_rate"] = np.mean(own_alpha[is_closed] <= limit)
            row["state_false_alarm_rate"] = np.mean(own_alpha[is_open] > limit)
        return row

    return scores
