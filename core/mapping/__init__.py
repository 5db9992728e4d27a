"""Predictions over a grid, at the rows of a table and at one place. Front ends supply the files."""
