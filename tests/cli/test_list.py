import subprocess
import sys

import eegbench
from eegbench.cli import main

LIGHT = """
import sys
from eegbench.cli import main
assert main(["--help"]) == main(["list"]) == 0
try:
    main(["run", "--help"])
except SystemExit:
    heavy = {"numba", "sklearn", "mne", "matplotlib", "pandas", "hydra", "scipy.signal"}
    sys.exit(", ".join(heavy & set(sys.modules)) or None)
sys.exit("no help was shown")
"""


def test_help_and_list_import_no_heavy_library():
    done = subprocess.run([sys.executable, "-c", LIGHT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_everything_is_listed(capsys):
    assert main(["list"]) == 0
    words = set(capsys.readouterr().out.split())
    assert words >= {*eegbench.list_methods(), *eegbench.list_datasets(), *eegbench.list_metrics()}


def test_a_method_is_shown_with_its_source_needs_and_parameters(capsys):
    assert main(["list", "methods", "wica-quantile-h*"]) == 0
    printed = capsys.readouterr().out
    assert all(fact in printed for fact in ("Jamil 2015", "channels", "q=0.9"))


def test_a_misspelt_topic(capsys):
    assert main(["list", "metods"]) == 2
    assert "Did you mean 'methods'" in capsys.readouterr().err
