"""The model that makes the least non-causal energy (Alá'i, 1997, section 3.5).

An error in one layer spoils all below it, so the interfaces are mended from the top down. Each is
first sought in depth, and then fitted with the rocks on both sides. Then all values are fitted
together. The source's strength comes last, since stronger contrasts can stand in for it.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from flowcore import Array, InputError, check, progress
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.vsp import wells
from flowcore_seismic.vsp.continuation import Points
from flowcore_seismic.vsp.layering import Factors, Value, layer_numbers, scaled
from flowcore_seismic.vsp.probing import Probe, early_window, valid_window

_OFFSETS = np.array([0.15, 0.4, 0.65])
"""Of the points that are scored, in depths. A single one could not tell depth from velocity."""
_REACH = 0.35  # of the logarithm of any value
_NUDGE = 3e-4  # well above the rounding of single precision
_DAMPING = 3e-3
"""The score that a change by a factor of e must gain. It holds what the data leave open."""
_STEPS_IN_WAVELENGTH = 12
_OTHER_SIGN = 0.6  # the weight of a fit that reverses the model's contrast
_SETTLED = 2e-3  # the relative change of any value in the last pass


class _Below:
    """Some points under a depth, and the upgoing waves that come there before the direct one."""

    def __init__(self, probe: Probe, model: EarthModel, depth: float) -> None:
        self.probe, experiment, source = probe, probe.experiment, probe.source
        period = 1 / experiment.band.dominant
        self.wavelength = period * float(model.sample("vp", source[:1], np.array([depth]))[0, 0])
        z = np.array([depth + self.wavelength])
        offsets = experiment.survey.offsets
        side = offsets.max() if probe.well.x[0] >= source[0] else offsets.min()
        x = source[0] + np.copysign(_OFFSETS * min(z[0], max(abs(side) / 2, self.wavelength)), side)
        self.points = Points(x[None, None], source[1] + 0 * x[None, None], z)
        times = wells.first_breaks(model, source, x, source[1], z)[:, None]
        self.valid = valid_window(probe.t, times, period)
        self.early = self.valid * early_window(probe.t - times - experiment.delay, period)
        if not self.valid.any():
            raise InputError(
                f"the records end too soon to mend the model at {depth:.0f} m; lower depth"
            )

    def __call__(self, model: EarthModel, strength: float = 1.0) -> Array:
        """[P or S, point, time], over the norm of the downgoing waves."""
        emitted = self.probe.surface.emitted * np.float32(strength)
        spectra = self.probe.spectra_at(model, self.points, emitted=emitted)
        down, up = (
            self.probe.sampling.traces(spectra).reshape(2, -1, *self.early.shape).astype(float)
        )
        return np.asarray(up * self.early / np.linalg.norm(down * self.valid))


def _down_to(model: EarthModel, numbers: Array, layer: int) -> EarthModel:
    """With that layer's rock going on for ever."""
    return model.take("z", slice(int(np.sum(numbers <= layer))))


def _fit(
    below: _Below, model: EarthModel, factors: Factors, free: list[Value], layer: int
) -> Factors:
    numbers = layer_numbers(model)

    def misfit(logs: Array) -> Array:
        trial = factors | dict(zip(free, np.exp(logs).tolist(), strict=True))
        changed = _down_to(scaled(model, trial), numbers, layer)
        return np.concatenate(
            [below(changed, trial.get(("source", 0), 1.0)).ravel(), _DAMPING * logs]
        )

    def jacobian(logs: Array) -> Array:
        here = misfit(logs)
        return np.transpose(
            [(misfit(logs + move) - here) / _NUDGE for move in _NUDGE * np.eye(len(logs))]
        )

    start = np.log([factors.get(value, 1.0) for value in free]).clip(-0.99 * _REACH, 0.99 * _REACH)
    found = least_squares(misfit, start, jacobian, (-_REACH, _REACH), ftol=0.01, max_nfev=8)
    return factors | dict(zip(free, np.exp(found.x).tolist(), strict=True))


def _seek(below: _Below, model: EarthModel, factors: Factors, layer: int, reach: float) -> float:
    """The factor on the depth of a layer's top at which an interface best explains the waves.

    Its strength is left free, since the rocks may be wrong too. The other sign must fit far
    better, or a side lobe would do. Only the nearest point counts, which velocity moves least.
    """
    numbers = layer_numbers(model)
    first, current = int(np.argmax(numbers == layer)), scaled(model, factors)
    above = _down_to(current, numbers, layer - 1)
    without, top = below(above)[:, 0].ravel(), float(model.z[first])
    # The same impedance by density alone, so that the waves reach the points at the same times.
    trial = current.take("z", np.r_[:first, first - 1])
    impedance = current.vp[:, first] * np.asarray(current.density)[:, first]
    density = np.c_[np.asarray(above.density), impedance / above.vp[:, -1]]
    wavelength = below.wavelength * float(above.vp[:, -1].mean() / current.vp[:, first].mean())
    count = int(reach * top * _STEPS_IN_WAVELENGTH / wavelength) + 1
    trials, explained = 1 + np.linspace(-reach, reach, 2 * count + 1), []
    for factor in trials:
        z = np.r_[above.z, max(factor * top, above.z[-1] + 1)]
        made = below(replace(trial, z=z, density=density))[:, 0].ravel() - without
        likeness = -(made @ without) / (np.linalg.norm(made) + 1e-30)
        explained.append(max(likeness, -_OTHER_SIGN * likeness))
    return float(trials[np.argmax(explained)])


def best_factors(
    probe: Probe, values: list[Value], base: float | None, reach: float, passes: int
) -> Factors:
    """``reach`` is the share by which a depth may be off, and ``base`` the deepest that counts."""
    model, factors = probe.experiment.model, Factors()
    numbers = layer_numbers(model)
    last = int(numbers[model.z <= (base or np.inf)].max(initial=1))
    if {("density", 1), ("density", 2)} <= set(values):  # only their ratios reflect
        values = [value for value in values if value != ("density", 1)]

    def top(layer: int) -> float:
        return float(scaled(model, factors).z[np.argmax(numbers == layer)])

    for layer in progress(range(2, last + 1), "interfaces"):
        own = [
            v
            for v in values
            if v[1] == layer
            or (v[1] == layer - 1 and v[0] != "depth" and (v[0] != "density" or layer > 2))
        ]
        if ("depth", layer) in values:
            current = _down_to(scaled(model, factors), numbers, layer)
            below = _Below(probe, current, top(layer) * (1 + reach))
            factors["depth", layer] = _seek(below, model, factors, layer, reach)
        if own:
            below = _Below(probe, _down_to(scaled(model, factors), numbers, layer), top(layer))
            factors = _fit(below, model, factors, own, layer)

    for _ in progress(range(passes), "passes"):
        below, before = _Below(probe, scaled(model, factors), base or top(last)), factors
        for free in filter(None, ([v for v in values if v[1]], [v for v in values if not v[1]])):
            factors = _fit(below, model, factors, free, int(numbers[-1]))
        if (change := max(abs(factors[v] / before.get(v, 1.0) - 1) for v in values)) < _SETTLED:
            break
    check(
        "largest change of a value in the last pass",
        change,
        at_most=5 * _SETTLED,
        remedy="the model has not settled; raise iterations",
        otherwise="warn",
    )
    left = float(np.linalg.norm(below(scaled(model, factors), factors.get(("source", 0), 1.0))))
    check(
        "non-causal score of the best model",
        left,
        at_most=0.03,
        remedy="no model of these layers explains the records; check the wavelet, source and "
        "free_surface, add the interfaces that are missing, or widen changes",
    )
    return factors
