"""Wells that might be drilled, with and without each fluid, as the inversion would see them."""

import numpy as np
from scipy import ndimage

from flowcore import Array, Axis
from flowcore_seismic.elastic.statistics import fluids_of
from flowcore_seismic.gathers.wells import Well
from flowcore_seismic.physics.inversion.elastic import LinearProblem
from flowcore_seismic.physics.rocks.rock_physics import interval_means
from flowcore_seismic.survey.wells import TimeLogs

_COLUMNS = 0.008, 0.06
"""s. From the thinnest column of hydrocarbon that shows, to about 80 m."""
_STRENGTHS = 0.6, 1.6
"""Of a fluid's effect over Gassmann's, for the doubt in porosity, frame and saturation."""
_AWAY = 1 / 3
"""How far the rock of another place differs from a well's, in deviations of the prior."""


def _shares(well: Well, marked: Array, t: Array, dt: float) -> Array:
    """Of the samples at the times ``t``, which lie within the logs."""
    return interval_means(well["t"], 1.0 * marked, t - dt / 2, t + dt / 2)


def facies_at(well: Well, t: Array, dt: float) -> Array:
    """The commonest in each sample."""
    names = np.unique(well["facies"])
    return np.asarray(
        names[np.argmax([_shares(well, well["facies"] == n, t, dt) for n in names], axis=0)]
    )


def _columns(reservoir: Array, count: int, dt: float, random: np.random.Generator) -> Array:
    """As [trial, time]. Each hangs from the top of a reservoir, and more often of a thick one."""
    bodies, _ = ndimage.label(ndimage.binary_closing(reservoir) | reservoir)
    tops = np.searchsorted(np.maximum.accumulate(bodies), random.choice(bodies[reservoir], count))
    below = np.arange(len(reservoir)) - tops[:, None]
    return np.asarray((below >= 0) & (below * dt < random.uniform(*_COLUMNS, (count, 1))))


def try_well(
    well: Well,
    time: Axis,
    problem: LinearProblem,
    gain: Array,
    smooth: Array,
    counts: tuple[int, int],
    random: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """The logged samples, their facies [trial, sample], and the results [trial, 3, sample].

    ``counts`` are those of all trials, and of the ones with each fluid.
    """
    t, dt, (count, wet) = time.values, time.step, counts
    inside = np.flatnonzero((t >= well["t"][0]) & (t <= well["t"][-1]))
    logs = TimeLogs.of(well, dt).at(t[inside])
    details = np.zeros((count, 3, time.size))
    details[..., inside] = logs - smooth[:, inside]
    facies = np.tile(facies_at(well, t[inside], dt).astype("U40"), (count, 1))
    reservoir = _shares(well, well["reservoir"], t[inside], dt) > 0.5
    for index, fluid in enumerate(fluids_of(well) if reservoir.any() else ()):
        trials, filled = slice(index * wet, (index + 1) * wet), _columns(reservoir, wet, dt, random)
        change = TimeLogs.of(well, dt, f"_with_{fluid}").at(t[inside]) - logs
        details[trials][..., inside] += (
            filled[:, None] * change * random.uniform(*_STRENGTHS, (wet, 1, 1))
        )
        facies[trials][filled & reservoir] = fluid
    others, noise = problem.draw(count, random, terms=1)  # other rock, but no other fluid
    found = gain @ (problem.forward @ (details.reshape(count, -1).T + _AWAY * others) + noise)
    return inside, facies, (smooth + found.T.reshape(details.shape))[..., inside]
