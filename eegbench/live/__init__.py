"""The monitor and the annotator: two browser pages, served on this machine alone."""
