"""The parts of a model that are plain linear rows, stated once for both solvers."""
