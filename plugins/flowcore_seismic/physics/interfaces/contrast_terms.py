"""Every linear AVO quantity as a sum of the contrasts in impedance, vp and shear modulus."""

from typing import Literal

from flowcore_seismic.physics.arrays import Array

Quantity = Literal[
    "impedance",
    "vp",
    "shear_modulus",
    "vs",
    "density",
    "shear_impedance",
    "intercept",
    "gradient",
    "curvature",
]
Parameterisation = Literal["impedance", "velocity", "shuey"]
Terms = tuple[Array | float, Array | float, Array | float]
"""The factors of the contrasts in impedance, vp and shear modulus."""

GARDNER_TIE = 0.8
"""The vp contrast over the impedance contrast, where density goes as the fourth root of vp."""

PARAMETERS: dict[str, tuple[Quantity, Quantity, Quantity]] = {
    "impedance": ("impedance", "vp", "shear_modulus"),
    "velocity": ("vp", "vs", "density"),
    "shuey": ("intercept", "gradient", "curvature"),
}


def terms_of(name: str, vs_vp: Array | float) -> Terms:
    if name == "gradient":
        return 0.0, 0.5, -2 * vs_vp**2
    return {
        "impedance": (1.0, 0.0, 0.0),
        "vp": (0.0, 1.0, 0.0),
        "shear_modulus": (0.0, 0.0, 1.0),
        "vs": (-0.5, 0.5, 0.5),
        "density": (1.0, -1.0, 0.0),
        "shear_impedance": (0.5, -0.5, 0.5),
        "intercept": (0.5, 0.0, 0.0),
        "curvature": (0.0, 0.5, 0.0),
    }[name]


def difference(first: Terms, factor: Array | float, second: Terms) -> Terms:
    """``first - factor · second``."""
    a, b, c = (one - factor * other for one, other in zip(first, second, strict=True))
    return a, b, c


def in_parameters(
    terms: Terms, parameterisation: str, vs_vp: Array | float
) -> dict[str, Array | float]:
    """The same sum, as the factors of another set of `PARAMETERS`."""
    impedance, vp, shear = factors = terms
    if parameterisation == "velocity":
        factors = impedance + vp, 2 * shear, impedance + shear
    elif parameterisation == "shuey":
        gradient = -shear / (2 * vs_vp**2 + 1e-12)
        factors = 2 * impedance, gradient, 2 * vp - gradient
    return dict(zip(PARAMETERS[parameterisation], factors, strict=True))
