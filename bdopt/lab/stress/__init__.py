"""Random instances through every check, with failures shrunk to a minimum."""
