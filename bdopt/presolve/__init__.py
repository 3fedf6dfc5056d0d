"""Extreme prices and weights, taken out of a question before a method sees it."""
