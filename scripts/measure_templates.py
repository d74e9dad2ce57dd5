"""Measure what ``barth2009`` finds of synthetic spikes and recorded heartbeats on ``physionet``.

A detection is right if its peak lies in a true event that no earlier detection took. The ratio is
the events' mean peak over the standard deviation of the clean EEG.
"""

import argparse
from collections.abc import Iterable

import numpy as np
import pandas as pd

import eegbench
from eegbench.datasets.case import Case
from eegbench.methods.template import TemplateMatching


def count_detections(cases: Iterable[Case]) -> pd.DataFrame:
    """Return the events, hits and detections for each class and level, with and without marks."""
    rows = []
    for case in cases:
        assert case.events is not None
        artifact = np.abs(case.mixture.eeg().data - case.truth.data)[0]
        edges = np.rint(case.events * case.truth.sfreq).astype(int)
        ratio = np.mean([artifact[a:b].max() for a, b in edges] or 0) / case.truth.data[0].std()
        for marks, examples in (("marked", case.examples), ("unaided", None)):
            times = TemplateMatching().fit(case.baseline, examples).events(case.mixture)
            within = (times >= case.events[:, :1]) & (times < case.events[:, 1:])
            counts = len(case.events), within.any(axis=1).sum(), len(times)
            rows.append((case.artifact, case.snr_db or 0.0, marks, ratio, *counts))
    keys, counted = ["artifact", "snr_db", "marks"], ["events", "hits", "detections"]
    groups = pd.DataFrame(rows, columns=[*keys, "ratio", *counted]).groupby(keys)
    table = groups[counted].sum().assign(ratio=groups["ratio"].mean())
    return table.assign(found=table.hits / table.events, false=1 - table.hits / table.detections)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="all", choices=("all", "tune", "heldout"))
    dataset = eegbench.load_dataset("physionet", split=parser.parse_args().split)
    simulation = eegbench.Simulation(artifacts=("spike", "cardiac"), snr_db=(-20, -15, -10, -5, 0))
    print(count_detections(dataset.cases(simulation)).round(4).to_string())


if __name__ == "__main__":
    main()
