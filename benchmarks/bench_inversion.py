"""The linear inversion beside pylops, and the other work that follows imaging."""

import time
import warnings

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks import Result, best_time
from flowcore_seismic.gathers import AngleGathers, EarthModel, axis
from flowcore_seismic.indicators.steps import avo_indicator
from flowcore_seismic.inversion.steps import explore_fit, linear_inversion
from flowcore_seismic.modelling.steps import ricker
from flowcore_seismic.physics.interfaces.linearised import weights
from flowcore_seismic.resolution.steps import equal_resolution

MODEL = EarthModel.from_layers(np.zeros(1), np.array([2400.0]), np.array([1200.0]))
ROCK = ("vp", "vs", "density")


def _line(angle, columns=201, samples=401):
    """Noisy gathers, and their contrasts in vp, vs and density as [x, sample, 3]."""
    random = np.random.default_rng(0)
    true = gaussian_filter1d(random.normal(0, 0.1, (columns, samples, 3)), 2, axis=1)
    true[:, -1] = 0  # a forward difference has no last sample
    to_moduli = np.array([[1, 0, 1], [1, 0, 0], [0, 2, 1]])
    basis = weights("pp", np.sin(np.radians(angle.values)), 1, 0.5) @ to_moduli
    data = basis @ true.mT + random.normal(0, 1e-3, (columns, angle.size, samples))
    gathers = AngleGathers(
        x=axis("x", 0, 10, columns),
        angle=angle,
        vertical=axis("z", 0, 2.5, samples),
        reflectivity=data.astype(np.float32),
        illumination=np.ones(data.shape, np.float32),
        frequency=28,
    )
    return gathers, true


def _beside_pylops():
    from pylops.avo.prestack import PrestackInversion

    gathers, true = _line(axis("angle", 0, 1, 41))
    data = np.ascontiguousarray(gathers.reflectivity.T, float)
    found = {}

    def ours():
        contrasts = linear_inversion(gathers, MODEL, parameters="velocity").contrasts
        found["ours"] = np.stack([contrasts[name] for name in ROCK], axis=-1)

    def theirs(**options):
        # With a spike for a wavelet, its unknowns are the running sums of our contrasts.
        spike, start = np.array([0.0, 1, 0]), np.zeros((data.shape[0], 3, data.shape[2]))
        logs = PrestackInversion(
            data, gathers.angle.values, spike, start, kind="forward", **options
        )
        found["theirs"] = np.diff(logs, axis=0, append=logs[-1:]).transpose(2, 0, 1)

    seconds = best_time(ours)
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        theirs(explicit=True, epsI=1e-9)  # a direct solution, as ours is
    peer_seconds = time.perf_counter() - started
    errors = [np.sqrt(np.mean((found[who] - true) ** 2)) for who in ("ours", "theirs")]
    return Result(
        "three-term inversion, 201 gathers of 41 angles and 401 samples",
        seconds,
        "pylops PrestackInversion",
        peer_seconds,
        note="RMS errors {:.4f} and {:.4f}; ours also gives deviations and residue".format(*errors),
    )


def run():
    yield _beside_pylops()

    gathers, wavelet = _line(axis("angle", -40, 1, 81))[0], ricker()

    def chain():
        fit = linear_inversion(equal_resolution(gathers, MODEL, wavelet).gathers, MODEL)
        return fit, avo_indicator(fit.contrasts)

    yield Result("equal resolution, inversion and indicator, 201 × 81 × 401", best_time(chain))
    fit, indicator = chain()

    def report():
        view = explore_fit(fit.fitted, fit.residue, fit.contrasts, MODEL, indicator)
        return view.interactive_html()

    yield Result("its clickable report", best_time(report), note=f"{len(report()) / 1e6:.1f} MB")
