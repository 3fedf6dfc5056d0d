"""Questions that are answered by solving several times."""
