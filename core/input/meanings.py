"""The options of QUALIFIER_MEANS and DIP_SENSE. They stand alone, since the provider must load without scipy."""

QUALIFIER_MEANINGS = ("auto", "detected", "not_detected")
DIP_SENSES = ("auto", "positive_down", "negative_down", "from_vertical")
