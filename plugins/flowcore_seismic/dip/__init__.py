"""Reflector dip."""
