"""Seismic physics on plain arrays, in SI units and with angles in degrees.

What each subject names in its ``__all__`` is public. The modules inside the subjects are not.
"""

from flowcore_seismic.physics import interfaces, inversion, rays, rocks, signals, waves

__all__ = ["interfaces", "inversion", "rays", "rocks", "signals", "waves"]
