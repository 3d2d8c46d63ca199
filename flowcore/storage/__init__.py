"""Stored results, the cache and its keys."""
