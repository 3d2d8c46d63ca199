"""Long-offset AVO with effective reflection coefficients (Skopintseva, 2011)."""
