"""Scores, the runner, stored results, statistics, the regression check and the studies."""
