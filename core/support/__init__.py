"""Tools that know nothing of geostatistics."""
