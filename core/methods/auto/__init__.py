"""METHOD=auto and gaussian: a mixture of vines whose last leaf is the target."""
