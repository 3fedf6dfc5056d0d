"""A plan as one HTML page to hand over."""
