"""Horizons: reading, snapping and tracking them, flattening on them, and maps along them."""
