"""Running methods under one clock, verifying their answers and comparing them."""
