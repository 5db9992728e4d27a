"""From cells as users have them to clean samples and targets. Both front ends read through here."""
