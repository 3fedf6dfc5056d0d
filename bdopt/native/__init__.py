"""The methods that need no outside solver."""
