"""Wavelets, filters and transforms of traces."""
