"""Solving the plans close to a region's bound exactly."""
