"""Gathers made from exact coefficients, with no code of the product."""

import itertools
from dataclasses import replace

import numpy as np

import exact
from flowcore_seismic.gathers import AngleGathers, EarthModel, RcGathers, axis

NAMES = ("impedance", "vp", "shear_modulus")
PUBLISHED_UPPER = (1750, 1200, 1500)
PUBLISHED_LOWERS = list(itertools.product((1850, 1650), (1300, 1100), (1600, 1400)))
SHALE, SAND = (2400, 1200, 2250), (2480, 1270, 2200)
DEPTH = axis("z", 0, 2.5, 321)


def true_contrasts(upper, lower, names=NAMES):
    def properties(vp, vs, density):
        known = {"impedance": vp * density, "shear_modulus": density * vs**2}
        return np.array(
            [(known | {"vp": vp, "vs": vs, "density": density})[n] for n in names], float
        )

    above, below = properties(*upper), properties(*lower)
    return 2 * (below - above) / (below + above)


def uniform(rock):
    return EarthModel.from_layers([0], *np.array(rock, float)[:, None])


def ricker(times, frequency=22.0):
    square = (np.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def gathers_of(data, angle, vertical=DEPTH, **attributes):
    """From ``data`` [x, angle, sample], all lit."""
    data = np.asarray(data, np.float32)
    kind, name = (RcGathers, "p") if angle.name == "p" else (AngleGathers, "angle")
    return kind(
        x=axis("x", 0, 25, len(data)),
        vertical=vertical,
        reflectivity=data,
        illumination=np.ones_like(data),
        **{name: angle, "frequency": 24.8} | attributes,
    )


def curve(upper, lower, angles, mode="pp"):
    p = np.sin(np.radians(angles)) / upper["ps".index(mode[0])]
    return exact.elastic(upper, lower, mode)(p).real


def interface(upper=SHALE, lower=SAND, mode="pp", max_angle=40, columns=1):
    """One reflector at 400 m, with the same wavelet at every angle."""
    angle = axis("angle", -max_angle, 1, 2 * max_angle + 1)
    data = np.outer(curve(upper, lower, angle.values, mode), ricker((DEPTH.values - 400) / 1200))
    return gathers_of([data] * columns, angle, mode=mode)


def noisy(gathers, level, seed=0):
    noise = np.random.default_rng(seed).normal(0, level, gathers.reflectivity.shape)
    return replace(gathers, reflectivity=np.float32(gathers.reflectivity + noise))


def at(contrasts, names=NAMES, z=400, suffix=""):
    """[x, name], or [name] for one gather."""
    sample = contrasts.vertical.index(z)
    return np.squeeze([contrasts[name + suffix][:, sample] for name in names]).T
