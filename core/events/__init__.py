"""Joint return periods and design events (Gräler ch. 2)."""
