"""The problem and its answers as plain data: no solver, no I/O."""
