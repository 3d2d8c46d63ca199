"""A modelled field: thin beds, a sand that may hold gas, exact coefficients and noise."""

import warnings
from types import SimpleNamespace

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.signal import fftconvolve

import flowcore
from flowcore_seismic.gathers import AngleGathers, Grid, axis
from flowcore_seismic.physics import interfaces, rocks

FINE, DT, ANGLES = 0.001, 0.004, (8, 20, 32)
T = np.arange(1000) * FINE + 0.6
TOP = 1.1025  # between two seismic samples, so that each has one facies
SAND = (T > TOP) & (T < 1.18)


def ricker(frequency, dt):
    squared = (np.pi * frequency * np.arange(-0.08, 0.0801, dt)) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def earth(count, seed):
    """vp, vs and density as [3, x, time], and where there is gas. The first and last x are dry."""
    random = np.random.default_rng(seed)
    shared, own = (
        gaussian_filter(random.standard_normal((3, size, len(T))), (0, 0, 2), mode="wrap") * 2.7
        for size in (1, count)
    )
    mixing = [[0.05, 0, 0], [0.06, 0.04, 0], [0.012, 0, 0.015]]
    beds = np.exp(np.tensordot(mixing, 0.95 * shared + 0.3 * own, 1))
    means = np.where(SAND, np.c_[[2750, 1400, 2170]], np.c_[[2600, 1150, 2300]])
    vp, vs, density = beds * means[:, None] * (1 + 0.2 * (T - 1.1))
    heights = random.uniform(0.008, 0.06, count) * (random.random(count) < 0.5)
    heights[[0, -1]] = 0
    gas = SAND & (heights[:, None] > T - TOP)
    porosity, (bulk, shear) = (2650 - density) / 1620, rocks.moduli(vp, vs, density)
    filled = rocks.gassmann(rocks.dry_modulus(bulk, 36.6e9, 2.6e9, porosity), 36.6e9, 4e7, porosity)
    density = density - gas * porosity * 720
    return np.array([*rocks.velocities(np.where(gas, filled, bulk), shear, density), density]), gas


def stacks_of(logs, seed, noise, delay=0):
    steps = [interfaces.reflection(logs[..., :-1], logs[..., 1:], each).real for each in ANGLES]
    # Each step lies half a fine sample below its upper rock.
    steps = np.pad(np.stack(steps, axis=1), ((0, 0), (0, 0), (1, 1)))
    steps = np.roll(steps[..., 1:] + steps[..., :-1], round(delay / FINE), axis=-1) / 2
    steps += noise * steps.std() * np.random.default_rng(seed).standard_normal(steps.shape)
    return 1000 * fftconvolve(steps, ricker(30, FINE)[None, None], "same", axes=-1)[..., ::4]


def write_well(folder, name, logs, position):
    """Below a kelly bushing of 30 m, with checkshots in one-way time."""
    z = 650 + np.r_[0, np.cumsum(FINE / (1 / logs[0, 1:] + 1 / logs[0, :-1]))]
    rows = np.c_[z + 30, 304800 / logs[0], 304800 / logs[1], logs[2] / 1e3, np.where(SAND, 40, 110)]
    head = (
        f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. {name} :\nEKB.M 30 :\n"
        f"XCOORD.M {position.real} :\nYCOORD.M {position.imag} :\n"
        "~C\nDEPT.M :\nDT.US/F :\nDTS.US/F :\nRHOB.G/C3 :\nGR.GAPI :\n~A"
    )
    well, shots = folder / f"{name}.las", folder / f"{name}.csv"
    np.savetxt(well, rows[50:-50], header=head, comments="")
    np.savetxt(
        shots, np.c_[z, T * 500][::90], "%.3f", ",", header="tvdss (m),owt (ms)", comments=""
    )
    return well, shots


def field(folder, count=40, seed=0, noise=0.25, delay=0, inlines=0, wells=(0,)):
    """The parameters of a flow, and the truth."""
    logs, gas = earth(count, seed)
    grid, x = None, axis("x", 1000, 25, count)
    if inlines:
        grid = Grid.cube(range(inlines), range(count // inlines)).placed(
            5e5 + 6e6j, 20 + 15j, 15 - 20j
        )
        x = grid.bins
    data = stacks_of(logs, seed + 1, noise, delay).astype(np.float32)
    stacks = AngleGathers(
        x=x,
        angle=axis("angle", 8, 12, 3),
        vertical=axis("t", T[0], DT, data.shape[2]),
        reflectivity=data,
        illumination=np.ones_like(data),
        frequency=34,
        grid=grid,
    )
    stacks.save(folder / "stacks.zarr")
    files = [write_well(folder, f"W{at}", logs[:, at], stacks.points()[at]) for at in wells]
    well, checkshots = map(list, zip(*files, strict=True))
    given = {"seismic": folder / "stacks.zarr", "well": well, "checkshots": checkshots}
    return SimpleNamespace(given=given | {"continuity": 0}, logs=logs, gas=gas, stacks=stacks)


def run(flow, given, out=None, **more):
    with warnings.catch_warnings(action="ignore", category=flowcore.FlowcoreWarning):
        return flowcore.run(flow, given | more, out=out, cache=False, quiet=True, workers=1)
