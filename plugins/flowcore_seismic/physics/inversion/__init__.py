"""From reflection coefficients to the contrasts of the rocks."""

from flowcore_seismic.physics.inversion.least_squares import avo_matrix, invert_avo

__all__ = ["avo_matrix", "invert_avo"]
