"""Wavelet methods: every removal with every threshold and every substitution."""

# isort: off
# The order of these imports is the order in which the methods are listed.
from eegbench.methods.wavelet import stationary, decimated, presets, substitutions, thresholds

# isort: on
from eegbench.methods.wavelet.bands import Bands
from eegbench.methods.wavelet.removal import BandTrace, WaveletRemoval

__all__ = [
    "BandTrace",
    "Bands",
    "WaveletRemoval",
    "decimated",
    "presets",
    "stationary",
    "substitutions",
    "thresholds",
]
