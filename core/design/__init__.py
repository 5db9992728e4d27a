"""Where to sample next, written once for every method."""
