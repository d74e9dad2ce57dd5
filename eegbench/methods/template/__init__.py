"""Template matching: marks, templates by averaging or genetic search, detection and removal."""

from eegbench.methods.template.genetic import CROSSOVERS, SELECTIONS, Evolution, GeneticSearch
from eegbench.methods.template.matcher import SUBTRACTIONS, Matcher
from eegbench.methods.template.method import TemplateMatching

__all__ = [
    "CROSSOVERS",
    "SELECTIONS",
    "SUBTRACTIONS",
    "Evolution",
    "GeneticSearch",
    "Matcher",
    "TemplateMatching",
]
