"""Neighbour search, pairs and correlation models."""
