"""Plane waves, and wave fields carried from one depth to another."""
