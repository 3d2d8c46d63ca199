"""Gathers made ready for inversion: one resolution, flat events and one vertical axis."""
