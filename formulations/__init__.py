"""The problem as MILP and CP-SAT models."""
