"""Grids, masks and the tiles of a map. Front ends supply the files."""
