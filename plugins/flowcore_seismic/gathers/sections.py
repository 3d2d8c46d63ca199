"""One value, or a few, at every point of a line or a cube."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import get_args

import numpy as np

from flowcore import Array, InputError, State, variable
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.gathers.states import calibration, domain_of
from flowcore_seismic.physics.interfaces.contrast_terms import (
    PARAMETERS,
    Quantity,
    Terms,
    in_parameters,
    terms_of,
)
from flowcore_seismic.physics.signals.levels import clip_level, thinned


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Section(Gridded):
    def only(self, name: str) -> "Image":
        return image_of(self, name)

    def implied_state(self) -> list[State]:
        return [domain_of(self.vertical)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Image(_Section):
    """A stacked or migrated section or cube, or one variable of a result."""

    amplitude: Array = variable("x", "vertical")
    quantity: str = "amplitude"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DipField(_Section):
    """Reflector dip, positive where depth grows with x."""

    dip: Array = variable("x", "vertical", unit="deg")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sections(_Section):
    """Named values on one grid. ``name_sd`` is the deviation of ``name``."""

    values: Mapping[str, Array] = variable("x", "vertical")
    calibrated: bool = True

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    @property
    def names(self) -> list[str]:
        """Of the values that have a deviation."""
        return [name for name in self.values if f"{name}_sd" in self.values]

    def implied_state(self) -> list[State]:
        return [domain_of(self.vertical), calibration(self.calibrated)]

    def level(self, name: str) -> float:
        """A scale for pictures, which poorly determined points do not set."""
        rows = thinned(self.x.size)
        value, deviation = np.asarray(self[name][rows]), np.asarray(self[f"{name}_sd"][rows])
        sure = np.abs(value) >= 3 * deviation
        return clip_level(value[sure] if sure.any() else value, 99)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Contrasts(Sections):
    """Steps in rock properties over their means.

    An inversion also gives ``name_k``, the influence of its priors, ``first_second_correlation``,
    the ``noise`` of the gathers and the ``vs_vp`` of the background.
    """

    @property
    def names(self) -> list[str]:
        """Of the values that have a deviation, or of all where the fit gave none."""
        return super().names or [name for name in self.values if name in get_args(Quantity)]

    def combine(self, terms: Terms) -> tuple[Array, Array]:
        """A sum of the contrasts in impedance, vp and shear modulus, and its deviation."""
        kinds = [kind for kind, names in PARAMETERS.items() if {*names[:2]} <= {*self.names}]
        if not kinds:
            raise InputError(
                f"the sections hold {', '.join(self.names) or 'no contrasts'}; "
                "use the contrasts of an inversion"
            )
        if f"{PARAMETERS[kinds[0]][0]}_sd" not in self.values:
            raise InputError("the contrasts have no deviations; invert with deviations=true")
        factors = in_parameters(terms, kinds[0], background_vs_vp(self))
        used = {name: f for name, f in factors.items() if name in self.values and np.any(f)}
        value, variance = np.zeros((2, self.x.size, self.vertical.size))
        spreads = {name: f * np.asarray(self[f"{name}_sd"], float) for name, f in used.items()}
        for name, factor in used.items():
            value = value + factor * self[name]
            variance = variance + spreads[name] ** 2
        for first, second in combinations(used, 2):
            correlation = self.values.get(f"{first}_{second}_correlation", 0)
            variance = variance + 2 * correlation * spreads[first] * spreads[second]
        return value.astype(np.float32), np.sqrt(np.maximum(variance, 0)).astype(np.float32)

    def derive(self, name: str) -> tuple[Array, Array]:
        """Any linear quantity, such as density or gradient, and its deviation."""
        return self.combine(terms_of(name, background_vs_vp(self)))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Indicator(Sections):
    """``indicator``, its deviation ``indicator_sd``, and the ``trend`` that it departs from."""

    formula: str


def image_of(section: Gridded, name: str) -> Image:
    """One variable of a section or a cube."""
    known = {item.name: item for item in section.samples()}
    if name not in known:
        raise InputError(f"the result holds {', '.join(known)}, but no '{name}'; name one of those")
    data, unit = known[name].data, known[name].unit
    quantity = name if unit == "1" else f"{name} ({unit})"
    image = Image(x=section.x, vertical=section.vertical, amplitude=data, quantity=quantity)
    return image.made_from([section]).with_state(like=section)


# In release 0.1.0 an indicator and AVO classes were contrasts.
Sections.former_bases = (Contrasts,)


def background_vs_vp(contrasts: Contrasts) -> Array | float:
    """The ratio that the inversion used, or else the usual one."""
    return contrasts.values.get("vs_vp", 1 / USUAL_VP_VS)
