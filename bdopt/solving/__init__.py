"""Finding a method, running it under one clock, and auditing its claim."""
