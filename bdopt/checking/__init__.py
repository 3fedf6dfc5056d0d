"""Holding the claims of several methods against each other."""
