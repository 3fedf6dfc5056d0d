"""The next best typages."""
