"""The published spatial vines, which are rooted at the unknown location."""
