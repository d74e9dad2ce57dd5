"""The figures that the manual gives for real recordings. `pytest -s` prints them."""

import numpy as np

from eegbench import Simulation, get_method, load_dataset
from eegbench.bench.metrics import Scorer
from eegbench.bench.metrics.detection import match_events


def cases_of(artifact, snr_db):
    cases = load_dataset("physionet").cases(Simulation(artifacts=(artifact,), snr_db=(snr_db,)))
    return [case for case in cases if case.artifact == artifact]


def test_kalman_rescues_alpha_power_from_motion(physionet_folder):
    errors = {"none": [], "swt-quantile-kalman": []}
    for case in cases_of("motion", -30):
        for name, found in errors.items():
            cleaned = get_method(name).fit(case.baseline).transform(case.mixture).eeg().data
            found.append(Scorer(case).score(cleaned, None).scores["alpha_mae"])
    untreated, corrected = map(np.median, errors.values())
    print(f"median alpha_mae: {untreated:.3g} untreated, {corrected:.3g} corrected")
    assert untreated > 10 and corrected <= 0.40


def test_the_detector_finds_blinks(physionet_folder):
    cases, method = cases_of("ocular", -10), get_method("majmudar2015")
    counts = [match_events(c.events, method.fit(c.baseline).detect(c.mixture)) for c in cases]
    found, missed, false = np.sum(counts, axis=0)
    minutes = sum(case.mixture.duration for case in cases) / 60
    print(f"{missed} of {found + missed} blinks missed, {false} false in {minutes:.1f} min")
    assert missed <= 0.02 * (found + missed) and false <= minutes
