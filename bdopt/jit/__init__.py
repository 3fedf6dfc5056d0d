"""Compiling kernels, and their cache on disk."""
