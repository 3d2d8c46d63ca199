"""Moveout, velocity analysis and velocity models."""
