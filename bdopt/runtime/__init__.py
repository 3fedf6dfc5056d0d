"""What a method runs under: the clock, the machine, and its interface to the runner."""
