"""Wavelet methods: every removal with every threshold and every substitution."""

# Importing a module registers its parts, and methods are listed in that order.
# isort: skip_file
from eegbench.methods.wavelet import stationary, decimated, zone  # noqa: F401
from eegbench.methods.wavelet import hybrid, presets, substitutions, thresholds  # noqa: F401
from eegbench.methods.wavelet.bands import Bands
from eegbench.methods.wavelet.blinks import BlinkDetector
from eegbench.methods.wavelet.removal import BandTrace, WaveletRemoval

__all__ = ["BandTrace", "Bands", "BlinkDetector", "WaveletRemoval"]
