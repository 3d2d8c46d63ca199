"""From reflection coefficients to rock contrasts."""
