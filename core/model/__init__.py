"""The seam: what every model answers, whatever its method."""
