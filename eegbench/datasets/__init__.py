"""Recordings, their readers and writers, data sets, artifact banks and the simulator."""
