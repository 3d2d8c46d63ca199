"""One column of an earth model as flat layers."""

import numpy as np

from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.physics.waves.layered import Layers


def column_layers(model: EarthModel, x: float, thickest: float = np.inf) -> Layers:
    """From z = 0. Without vs they are fluids, and without density that of water.

    Each sample of a smooth model becomes a layer, and more are added to keep them below
    ``thickest``.
    """
    z = tops = model.z
    if not model.blocky:
        parts = np.r_[0, np.cumsum(np.maximum(np.ceil(np.diff(z) / thickest), 1))]
        z = np.interp(np.arange(parts[-1] + 1), parts, z)
        tops = np.r_[z[0], (z[1:] + z[:-1]) / 2]
    absent = {"vp": 0, "vs": 0, "density": 1000, "epsilon": 0, "delta": 0, "q": 0}
    rocks = {name: np.full(len(z), value) for name, value in absent.items()}
    rocks |= {name: model.sample(name, np.array([x]), z)[0] for name in model.properties}
    rows = np.array([tops, *rocks.values()], float)[:, max(np.sum(tops <= 0) - 1, 0) :]
    rows[0, 0] = 0
    rows = rows[:, np.r_[True, np.diff(rows[1:]).any(axis=0)]]
    thomsen, q = rows[4:6].T if model.is_anisotropic else None, None if model.q is None else rows[6]
    return Layers(rows[0], rows[1], rows[2], rows[3], thomsen=thomsen, q=q)
