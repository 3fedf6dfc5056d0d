"""Experiments on methods: generated instances, stress tests and campaigns."""
