"""Kernels, Kriging, fitting and descent: all of the compiled code."""
