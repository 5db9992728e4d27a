"""Pair copulas: a file per family, with rotations and mixtures written once."""
