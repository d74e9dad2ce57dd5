"""The documented figures, on two held-out subjects."""

import pytest

import eegbench
from scripts.measure_multichannel import SIMULATION, mean_rrmse
from scripts.measure_templates import count_detections


@pytest.fixture(scope="module")
def dataset(physionet_folder):
    return eegbench.load_dataset("physionet", subjects=["S002", "Subject01"])


@pytest.mark.filterwarnings("ignore::eegbench.errors.EegbenchWarning")
def test_jamil2015_and_cca_halve_the_error_at_either_reference(dataset):
    table = mean_rrmse(dataset.cases(SIMULATION), ["none", "jamil2015", "cca"])
    for reference in ("recorded", "average"):
        for name, artifact in (("jamil2015", "ocular"), ("cca", "muscle")):
            errors = table[reference, artifact]
            assert errors[name] <= 0.5 * errors["none"]


def test_barth2009_finds_clear_spikes_and_heartbeats_and_nothing_in_clean_eeg(dataset):
    simulation = eegbench.Simulation(artifacts=("spike", "cardiac"), snr_db=(-15,), repeats=4)
    table = count_detections(dataset.cases(simulation))
    assert (table.loc["clean"].detections == 0).all()
    assert (table.drop("clean").found >= 0.99).all()
    assert (table.drop("clean").false <= 0.01).all()
