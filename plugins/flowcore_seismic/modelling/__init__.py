"""Synthetic earths and records."""
