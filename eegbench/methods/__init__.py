"""Artifact-removal methods, their contract and their registry."""
