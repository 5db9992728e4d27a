"""Margins: the map between a variable's values and its normal scores."""
