"""From tables of collars, surveys and intervals to composites."""
