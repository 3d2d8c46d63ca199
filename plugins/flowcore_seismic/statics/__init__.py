"""Statics for land: first arrivals, the weathering layer, and what reflections show of the rest."""
