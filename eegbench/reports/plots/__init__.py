"""The plotting functions. Each draws on ``ax``, or on a new pyplot figure, and returns the axes.

``run`` is what ``eegbench.load_run`` returns. Where a plot needs only scores, the results table
will do. ``artifact=None`` pools the artifacts; ``methods=None`` takes the few that lead, with the
untreated signal and the oracle.
"""
