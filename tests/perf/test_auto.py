import numpy as np
import pytest

import eegbench


@pytest.mark.parametrize("sfreq", [128, 2000])
def test_auto_is_far_faster_than_real_time(benchmark, record, sfreq):
    simulation = eegbench.Simulation(artifacts=("ocular",), snr_db=(-10,), sfreq=sfreq)
    *_, case = eegbench.load_dataset("sample", subjects=1).cases(simulation)
    method = eegbench.get_method("auto").fit(case.baseline)
    cleaned = benchmark.pedantic(method.transform, (case.mixture,), rounds=9, warmup_rounds=1)
    after, before = (np.std(part.eeg().data - case.truth.data) for part in (cleaned, case.mixture))
    assert after < before / 2
    seconds = benchmark.stats["median"]
    record(
        f"auto, one channel at {sfreq} Hz",
        "real time",
        case.mixture.duration / seconds,
        at_least=1000,
        unit="× faster",
        detail=f"{seconds * 1e3:.3g} ms for {case.mixture.duration:.0f} s",
    )
