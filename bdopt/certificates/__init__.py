"""Proofs that a stranger can check: the checker, and the prover that writes for it."""
