"""Independent component analysis: the fit, the markers and the methods built on them."""

from eegbench.methods.ica.base import IcaMethod
from eegbench.methods.ica.decomposition import Components, fit_ica
from eegbench.methods.ica.mara import Mara
from eegbench.methods.ica.markers import (
    Markers,
    kurtosis,
    mark_components,
    multiscale_entropy,
    sample_entropy,
)
from eegbench.methods.ica.wavelet_ica import WaveletIca

__all__ = [
    "Components",
    "IcaMethod",
    "Mara",
    "Markers",
    "WaveletIca",
    "fit_ica",
    "kurtosis",
    "mark_components",
    "multiscale_entropy",
    "sample_entropy",
]
