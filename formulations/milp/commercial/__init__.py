"""Gurobi, CPLEX and Xpress, each through its own Python package."""
