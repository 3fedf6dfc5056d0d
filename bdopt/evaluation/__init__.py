"""Judging a plan from the definitions alone, with no arithmetic shared with any method."""
