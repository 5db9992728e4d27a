"""The desktop: menu, layer styles, the map tool and its dock."""
