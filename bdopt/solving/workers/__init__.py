"""Child processes that run methods."""
