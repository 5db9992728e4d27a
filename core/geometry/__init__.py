"""Where things are: sites, distances, grids and polygons."""
