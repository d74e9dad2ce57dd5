"""Whole jobs, each the Python form of one command: they join the layers below."""
