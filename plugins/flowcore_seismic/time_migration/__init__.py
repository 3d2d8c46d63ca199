"""Time migration: Kirchhoff, equivalent offset and phase shift."""
