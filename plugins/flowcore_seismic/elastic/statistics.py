"""The prior from the wells, and the noise from their tie."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from flowcore import Array, Axis, Table
from flowcore_seismic.elastic.params import ElasticInversionParams
from flowcore_seismic.gathers.wells import Well, each_well
from flowcore_seismic.survey.wells import TimeLogs

_LEAST_SPREAD = np.array([0.01, 0.02, 0.01])
"""What vp, vs and density each vary alone. Logs that were made from vp show none of it."""
_FILLED = 1 / 3
"""About the share of a well's reservoirs that one column of hydrocarbon fills."""
_COLUMN = 0.03  # s, the usual height of such a column
_OWN_NOISE = 0.1
"""The least share of its noise that a band does not have in common with the others."""
_WHITE_NOISE = 0.02
"""The least share that is white, so that no frequency is believed without limit."""


def fluids_of(well: Well) -> list[str]:
    return [name.removeprefix("vp_with_") for name in well if name.startswith("vp_with_")]


def _lags(series: Sequence[Array], size: int) -> Array:
    sums = sum(np.correlate(np.pad(each, (0, size - 1)), each) for each in series)
    return np.asarray(sums / (np.max(sums) + 1e-300))


def priors(
    wells: Sequence[Well], time: Axis, params: ElasticInversionParams
) -> list[tuple[Array, Array]]:
    """Of the logs about their background, and of the change that each fluid would make.

    Each is a covariance [3, 3] and a correlation [time, time].
    """
    details, changes = [], []
    for well in wells:
        logs, t = TimeLogs.of(well, time.step), np.arange(well["t"][0], well["t"][-1], time.step)
        details.append(logs.at(t) - logs.at(t, params.background_frequency))
        for fluid in fluids_of(well):
            changes.append(TimeLogs.of(well, time.step, f"_with_{fluid}").at(t) - logs.at(t))
    detail, apart = np.concatenate(details, axis=1), linalg.toeplitz(time.values - time.start)
    # The lag at which the correlation of the impedance has fallen to 1/e.
    lags = np.minimum.accumulate(_lags([each[0] + each[2] for each in details], 50))
    reach = max(float(np.interp(-np.exp(-1), -lags, np.arange(50))), 1) * time.step
    power = 2 if params.correlation == "gaussian" else 1
    correlation = np.exp(-((apart / (params.correlation_time or reach)) ** power))
    terms = [(detail @ detail.T / detail.shape[1] + np.diag(_LEAST_SPREAD**2), correlation)]
    if changes:
        change = np.concatenate(changes, axis=1)
        spread = params.fluid_chance * _FILLED * change @ change.T / change.shape[1]
        terms.append((spread, np.exp(-apart / _COLUMN)))
    return terms


def noise_covariance(traces: Table, angles: Array, time: Axis, span: int) -> Array:
    """Of [band · time], from what the tie did not predict. It fades over ``span`` samples."""
    residues, known = [], []
    for well in each_well(traces):
        if well["used"][0]:
            band = np.abs(well["angle"][:, None] - angles).argmin(axis=1)
            sample = np.rint((well["t"] - well["t"].min()) / time.step).astype(int)
            residue, held = np.zeros((2, len(angles), sample.max() + 1))
            residue[band, sample], held[band, sample] = well["seismic"] - well["predicted"], 1
            residues.append(residue)
            known.append(held)
    residue, counts = np.concatenate(residues, axis=1), np.concatenate(known, axis=1).sum(axis=1)
    scaled = residue / np.sqrt(np.maximum(counts, 1))[:, None]
    bands = scaled @ scaled.T
    # A band that no well met has no wavelet, so any noise will do for it.
    own = np.where(np.diag(bands) > 0, np.diag(bands), 1)
    bands = (1 - _OWN_NOISE) * bands + _OWN_NOISE * np.diag(own)
    lags = _lags([row for each in residues for row in each / np.sqrt(own)[:, None]], time.size)
    lags *= (1 - _WHITE_NOISE) * np.exp(-2 * (np.arange(time.size) / span) ** 2)
    lags[0] = 1
    return np.kron(bands, linalg.toeplitz(lags))
