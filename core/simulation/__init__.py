"""Sequential simulation, written once for every method."""
