"""Hydrocarbon indicators."""
