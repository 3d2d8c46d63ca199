"""Focusing on chosen points: operators, CFP gathers and gridpoint gathers."""
