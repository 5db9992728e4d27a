"""A file per algorithm.

Each imports the numerics inside `execute`, so that the provider loads quickly, and loads at all without scipy.
"""
