"""The numerics: numpy and scipy only, with no GIS import."""
