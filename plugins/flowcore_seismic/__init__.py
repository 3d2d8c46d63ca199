"""Seismic plugins for flowcore."""
