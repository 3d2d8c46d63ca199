"""Reflection and transmission at one interface."""
