"""Fitted methods written out as C99."""
