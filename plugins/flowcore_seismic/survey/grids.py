"""Whether sections and image gathers lie on one grid, and whether a point lies on it."""

import numpy as np

from flowcore import Array, Axis, InputError
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.sections import DipField, Image, Sections
from flowcore_seismic.survey.areas import require_line

OnLine = ImageGathers | Image | Sections | DipField


def reaches(axis: Axis, value: float) -> bool:
    """Whether a value lies on an axis, or within a step of its ends."""
    return axis.start - axis.step <= value <= axis.end + axis.step


def same_grid(first: OnLine, second: OnLine) -> bool:
    same = first.x.matches(second.x) and first.vertical.matches(second.vertical)
    return same and not (first.grid or Grid()).difference(second.grid or Grid())


def require_dip_on(dip: DipField | None, gathers: ImageGathers) -> None:
    if dip is None:
        return
    if not same_grid(dip, gathers):
        raise InputError(
            "the dip field and the gathers lie on different grids; use their own image"
        )
    require_line(gathers, "following the dip")
    if dip.vertical.name != "z":
        raise InputError("a dip can be followed only in depth; use time_to_depth first")


def slope_in_samples(dip: DipField | None, block: slice) -> Array | None:
    if dip is None:
        return None
    return np.asarray(np.tan(np.radians(dip.dip[block])) * dip.x.step / dip.vertical.step)
