"""Pseudo VSP: surface records continued down to a well (Alá'i, 1997)."""
