"""The sharper bounds: `radau` a posteriori, with rounding, and `minimax` a priori."""
