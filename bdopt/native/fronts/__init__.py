"""Pareto lists of (cost, reach), and the pass that builds them over a graph."""
