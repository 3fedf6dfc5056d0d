"""Instances, methods and seeds run under limits, into one resumable file."""
