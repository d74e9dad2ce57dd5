"""Measure the figures of docs/auto.md, on the held-out halves of the built-in data sets.

    python scripts/measure_auto.py [--sleep FOLDER] [--waves FILE:HZ ...] [--parts brain ...]

``--sleep`` names a folder with excerpts 1 and 8 of the DREAMS sleep spindles database, whose
licence allows measuring and no training. ``--waves`` names text files with one channel of a
real brain signal, each with its rate. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.signal.windows import tukey
from threadpoolctl import threadpool_limits

import eegbench
from eegbench.arrays import spans_to_mask
from eegbench.bench.config.settings import compose
from eegbench.bench.execution.runner import run_benchmark
from eegbench.errors import EegbenchWarning
from eegbench.methods.auto.correction import CAUTIONS
from eegbench.methods.auto.sites import Site
from eegbench.methods.registry import select_methods
from eegbench.signal import BRAIN_SIGNALS, bandpass, brain_kept
from eegbench.signal.dipoles import patch_pattern
from eegbench.signal.filters import resample
from eegbench.signal.montage import TEN_TWENTY, positions

CLASSES = ("ocular", "muscle", "motion")
WAVELET_RULES = ("swt-*", "dwt-*", "zone-*")
SNR_DB = [-20, -10, -5, 0]
LEVELS = f"simulation.snr_db={SNR_DB}"
#: The RRMSE of version 0.1.0's ``auto`` on held-out ``physionet``, by channels and class.
FORMER_RRMSE = {"1": (0.361, 0.284, 0.405), "all": (0.075, 0.122, 0.098)}
#: One channel cannot always tell these from artifacts.
HARD_SIGNALS = ("k_complex", "epileptic_spike", "seizure")
#: Each excerpt's channel and rate.
SLEEPERS = {1: ("C3-A1", 100), 8: ("CZ-A1", 200)}
#: A real signal is added at these sizes, from peak to peak.
WAVE_SIZES_UV = (100, 250, 500)
STAGE_SECONDS, SPINDLE_HZ, SLOW_HZ = 5, (11, 16), (0.5, 4)

#: What was measured, in words, and whether it meets its target; None if it has none.
Line = tuple[str, bool | None]


def results(split: str, dataset: str, methods: Sequence[str], *overrides: str) -> pd.DataFrame:
    """Return a run's table. No case may fail."""
    words = [f"dataset={dataset}", *overrides, "n_jobs=1", "timeout=null"]
    words += [] if dataset == "sample" else [f"dataset.split={split}"]
    table = run_benchmark(compose(words), select_methods(methods)).results
    for row in table[~table.status.isin(["ok", "skipped"])].head(1).itertuples():
        sys.exit(f"{row.method} did not run on {row.subject}: {row.message}")
    return table[table.status == "ok"]


def sleep(folder: Path) -> Iterator[Line]:
    """The power that ``eegbench clean`` leaves of real sleep, beside the file itself."""
    for number, (channel, sfreq) in SLEEPERS.items():
        data, stages, marks = (
            np.loadtxt(folder / f"{start}excerpt{number}.txt", skiprows=1)
            for start in ("", "Hypnogram_", "Visual_scoring1_")
        )
        cleaned = eegbench.clean(eegbench.Recording(data, sfreq, [channel]))
        pair, stages = np.vstack((cleaned.data, data)), stages.repeat(STAGE_SECONDS * sfreq)
        spindles = spans_to_mask(marks.cumsum(axis=1), len(data), sfreq)
        for name, mask, band, least in (
            ("deep sleep", stages <= 1, SLOW_HZ, 0.9),
            ("stage 2", stages == 2, SLOW_HZ, 0.8),
            ("spindles", spindles, SPINDLE_HZ, 0.95),
        ):
            if mask.any():
                after, before = np.sum(bandpass(pair, sfreq, *band)[:, mask] ** 2, axis=1)
                yield (
                    f"excerpt {number}, {name}: {after / before:.1%} kept",
                    after >= least * before,
                )


def waves(split: str, names: Sequence[str]) -> Iterator[Line]:
    """``brain_kept`` of real brain signals, added at several sizes to waking EEG."""
    simulation = eegbench.Simulation(artifacts=["clean"], channels="all")
    cases = list(eegbench.load_dataset("physionet", split=split).cases(simulation))
    pattern = patch_pattern(TEN_TWENTY, positions(["Fz"])[0], 0.5)[:, np.newaxis]
    for name in names:
        path, sfreq = name.rsplit(":", 1)
        wave = resample(np.loadtxt(path)[np.newaxis], float(sfreq), simulation.sfreq)[0]
        wave = (wave - wave.mean()) / np.ptp(wave) * tukey(len(wave), 0.05)
        for channels, gains in ((["C3"], np.ones((1, 1))), (TEN_TWENTY, pattern)):
            kept = []
            for case in cases:
                method = eegbench.get_method("auto").fit(case.baseline.pick(channels))
                eeg = case.mixture.pick(channels)
                placed = np.pad(wave, (round(2 * eeg.sfreq), eeg.n_samples))[: eeg.n_samples]
                without = method.transform(eeg).data
                for signal in (microvolts * gains * placed for microvolts in WAVE_SIZES_UV):
                    after = method.transform(eeg.replace(data=eeg.data + signal)).data
                    kept.append(brain_kept(signal, after, without))
            yield (
                f"{Path(path).name}, {len(channels)} channel(s): {np.mean(kept):.2f} kept, and "
                f"{np.min(kept):.2f} at worst",
                None,
            )


def caution(split: str) -> Iterator[Line]:
    """What one channel keeps of a P300 among artifacts, and what that costs in error."""
    dataset = eegbench.load_dataset("physionet", split=split)
    plain = list(dataset.cases(eegbench.Simulation(snr_db=SNR_DB)))
    simulation = eegbench.Simulation(snr_db=[-10], brain=["p300"], repeats=4)
    probed = [case for case in dataset.cases(simulation) if case.artifact in CLASSES]
    for setting in ((0.0, 1.0), CAUTIONS[Site.SCALP]):
        kept, errors = [], defaultdict(list)
        with patch.dict(CAUTIONS, {Site.SCALP: setting}):
            for case in (*plain, *probed):
                clean = eegbench.get_method("auto").fit(case.baseline.eeg()).transform
                after, truth = clean(mixture := case.mixture.eeg()).data, case.truth.data
                if case.brain:
                    without = case.without_brain.eeg()
                    kept.append(brain_kept(mixture.data - without.data, after, clean(without).data))
                else:
                    errors[case.artifact].append(
                        np.linalg.norm(after - truth) / np.linalg.norm(truth)
                    )
        rrmse = ", ".join(f"{name} {np.mean(errors[name]):.3f}" for name in CLASSES)
        yield f"{setting}: {np.mean(kept):.3f} of a P300 kept; RRMSE {rrmse}", None


def brain(split: str) -> Iterator[Line]:
    """``brain_kept`` of each signal, alone and with artifacts at −10 dB."""
    for dataset, channels in ((d, c) for d in ("physionet", "sample") for c in ("1", "all")):
        words = ("experiment=brain", f"simulation.channels={channels}")
        table = results(split, dataset, ["auto"], *words)
        kept = table.groupby(["brain", table.artifact == "clean"]).brain_kept.mean()
        for name in BRAIN_SIGNALS:
            alone, mixed = kept[name, True], kept[name, False]
            yield (
                f"{dataset}, channels={channels}, {name}: {alone:.2f} alone, {mixed:.2f} with "
                "artifacts",
                min(alone, mixed) >= (0.75 if channels == "1" and name in HARD_SIGNALS else 0.9),
            )


def recordings(split: str) -> Iterator[Line]:
    """Probes in raw headset recordings: a P300 beside the rivals, then the others."""
    # Of all methods, these gain the most on the tuning half.
    methods = ["auto", "wang2009", "reject", "cca", "asr", "swt-*-hard", "zone-sure-*"]
    table = results(split, "recordings", methods, "simulation.brain=[p300]")
    means = table.groupby("method")[["brain_kept", "probe_gain_db"]].mean()
    (kept, gain), rivals = means.loc["auto"], means.drop("auto")
    best = rivals.probe_gain_db.idxmax()
    yield f"p300: {kept:.2f} kept", kept >= 0.8
    yield (
        f"p300: a gain of {gain:.1f} dB; the best of {len(rivals)} rivals, {best}, gains "
        f"{rivals.probe_gain_db[best]:.1f} dB and keeps {rivals.brain_kept[best]:.2f}",
        gain > rivals.probe_gain_db[best],
    )
    table = results(split, "recordings", ["auto"])
    for name, kept in table.groupby("brain").brain_kept.mean().drop("p300").items():
        yield f"{name}: {kept:.2f} kept", None


def headset(split: str) -> Iterator[Line]:
    """One channel with other wearers' artifacts, beside the best wavelet rule for each class."""
    table = results(split, "headset", ["auto", *WAVELET_RULES], LEVELS)
    scores = table.groupby(["artifact", "method"]).rrmse.mean()
    for artifact in CLASSES:
        own, rivals = scores[artifact, "auto"], scores[artifact].drop("auto")
        yield (
            f"{artifact}: RRMSE {own:.3f}, {1 - own / rivals.min():.1%} below the best of "
            f"{len(rivals)} ({rivals.idxmin()}, {rivals.min():.3f})",
            own <= 0.9 * rivals.min(),
        )
    yield f"clean: RRMSE {scores['clean', 'auto']:.3f}", None


def physionet(split: str) -> Iterator[Line]:
    """The error beside version 0.1.0's, and the alpha error beside no cleaning."""
    for channels, former in FORMER_RRMSE.items():
        words = (LEVELS, f"simulation.channels={channels}")
        table = results(split, "physionet", ["auto", "none"], *words)
        scores = table[table.method == "auto"].groupby("artifact").rrmse.mean()
        for artifact, before in zip(CLASSES, former, strict=True):
            own = scores[artifact]
            yield (
                f"channels={channels}, {artifact}: RRMSE {own:.3f}, {own / before - 1:+.1%} beside "
                f"{before}",
                own <= 1.05 * before,
            )
        yield f"channels={channels}, clean: RRMSE {scores['clean']:.3f}", None
        alpha = table.pivot_table("alpha_mae", ["artifact", "snr_db"], "method")
        worst = (alpha.auto / alpha.none).idxmax()
        yield (
            f"channels={channels}: alpha error {alpha.auto[worst]:.3f} beside none's "
            f"{alpha.none[worst]:.3f} where it is nearest to that ({worst[0]}, {worst[1]:g} dB)",
            bool((alpha.auto <= alpha.none).all()),
        )


def scalp(split: str) -> Iterator[Line]:
    """The share of the error removed from 19 channels: continuous artifacts, and real ones."""
    for dataset, classes in (
        ("physionet", "continuous_ocular,continuous_muscle"),
        ("cap", "ocular,muscle"),
    ):
        words = (LEVELS, "simulation.channels=all", f"simulation.artifacts=[{classes}]")
        table = results(split, dataset, ["auto", "none"], *words)
        errors = table.pivot_table("rrmse", ["artifact", "snr_db"], "method")
        for artifact in classes.split(","):
            own = errors.loc[artifact]
            removed = 1 - own.auto / own.none
            yield (
                f"{dataset}, {artifact}: RRMSE {own.auto.mean():.3f}; {removed.mean():.0%} of the "
                f"error removed, and {removed.min():.0%} at {removed.idxmin():g} dB",
                removed.mean() >= 0.6 if artifact == "continuous_ocular" else None,
            )


def main() -> int:
    parts = {
        part.__name__: part for part in (brain, caution, recordings, headset, physionet, scalp)
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--split", choices=("heldout", "tune"), default="heldout")
    parser.add_argument("--parts", nargs="*", choices=parts, default=list(parts))
    parser.add_argument("--sleep", type=Path, metavar="FOLDER")
    parser.add_argument("--waves", nargs="*", default=[], metavar="FILE:HZ")
    options = parser.parse_args()
    chosen = {"sleep": sleep(options.sleep)} if options.sleep else {}
    chosen |= {"waves": waves(options.split, options.waves)} if options.waves else {}
    chosen |= {name: parts[name](options.split) for name in options.parts}
    warnings.simplefilter("ignore", EegbenchWarning)
    missed = False
    with threadpool_limits(1):
        for name, lines in chosen.items():
            for text, met in lines:
                verdict = "" if met is None else "met" if met else "MISSED"
                print(f"{name:<11}{verdict:<8}{text}", flush=True)
                missed |= verdict == "MISSED"
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
