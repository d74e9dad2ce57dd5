"""Compiled kernels. Import them inside functions: loading numba takes most of a second."""
