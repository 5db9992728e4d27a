"""Models of several variables."""
