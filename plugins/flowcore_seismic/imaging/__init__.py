"""Whole-line imaging of angle-dependent reflectivity."""
