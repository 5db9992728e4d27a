"""The options of QUALIFIER_MEANS. They stand alone, since the provider must load without scipy."""

QUALIFIER_MEANINGS = ("auto", "detected", "not_detected")
