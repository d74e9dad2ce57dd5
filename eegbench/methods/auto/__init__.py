"""``auto``: a learnt detector and band gains, behind a spatial filter if there are channels."""

from eegbench.methods.auto.method import Auto

__all__ = ["Auto"]
