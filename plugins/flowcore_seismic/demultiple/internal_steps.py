"""The step that removes internal multiples."""

from dataclasses import replace
from typing import Annotated, Generic, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, check, scratch_array, step, warn
from flowcore.units import Angle, Frequency, Speed, Time
from flowcore_seismic.gathers import AMPLITUDES, Gain, ReceiverGhost, SourceGhost, Traces, Wavelet
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.physics.arrays import unmuted
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.sorting import Earth, is_layered

_FITTED_TRACES = 2000
_FAINTEST = 1e-4  # the energy that a single coefficient of 0.01 returns
_SIGNIFICANT = 4
"""Times what the prediction fits by chance, at lags of a few periods."""
_CLEAR = 10
_CHANCE_PERIODS = 2, 8


class RemoveInternalMultiplesParams(Params):
    velocity: Speed = Field(ge=100, le=1e4, description="Of P waves at the surface.")
    earth: Earth = Field(
        "auto",
        description="'layered' takes all traces as one gather, and 'varying' as a 2-D line. "
        "'auto' is layered for CMP gathers, and for shots too few or too close to form a line.",
    )
    scale: float = Field(
        1, ge=1e-30, le=1e30, description="A factor that puts the wavelet in the records' units."
    )
    gap: Time | None = Field(
        None,
        gt=0,
        le=1,
        description="Multiples of a shorter period stay. By default, one period of the wavelet.",
    )
    max_angle: Angle = Field(
        60,
        ge=10,
        le=75,
        description="The widest angle at the surface, unless a critical angle comes first.",
    )
    max_frequency: Frequency | None = Field(
        None, ge=1, description="By default, the top of the wavelet's band."
    )
    iterations: int = Field(12, ge=1, le=200, description="On a line, the most for each window.")


class Primaries(NamedTuple, Generic[AnyTraces]):
    primaries: AnyTraces
    multiples: AnyTraces


def _strength(shots: Traces, multiples: Array, speed: float, period: float) -> tuple[float, float]:
    """The factor by which the prediction best fits the records, and its error by chance.

    Only narrow angles count, for the wave that moves out at ``speed`` along the line.
    """
    from scipy import fft

    from flowcore_seismic.demultiple.subtraction import misfit_weights

    t, samples = shots.time.values, period / shots.time.step
    real = True if shots.filled is None else ~np.asarray(shots.filled, bool)
    rows = np.flatnonzero((np.abs(shots.offsets) < speed * t[-1]) & real)
    rows = rows[:: 1 + len(rows) // _FITTED_TRACES]
    if not len(rows):
        return np.nan, np.inf
    recorded, predicted = (np.asarray(each[rows], float) for each in (shots.data, multiples))
    narrow = (np.abs(shots.offsets[rows, None]) < speed * t) & (t < t[-1] - 2 * period)
    weighted = predicted * narrow * misfit_weights(recorded, recorded, 2 * samples) ** 2
    if not (energy := np.sum(weighted * predicted)):
        return np.nan, np.inf
    cross = fft.rfft(recorded, 2 * len(t)) * fft.rfft(weighted, 2 * len(t)).conj()
    factors = fft.irfft(cross.sum(axis=0)) / energy
    lags = np.arange(*(min(int(count * samples), len(t)) for count in _CHANCE_PERIODS))
    # The median, since a multiple also fits its primaries at some lags.
    return float(factors[0]), float(1.5 * np.median(np.abs(factors[np.r_[lags, -lags]])))


def _check_scale(strength: float, chance: float, scale: float) -> None:
    """The multiples hold the response twice more than the records do, and so its scale squared."""
    if not max(abs(strength), 1) > _SIGNIFICANT * chance:
        warn(
            "the predicted multiples are too weak beside the primaries to confirm the wavelet's "
            "scale; if it is far too large, they were not removed"
        )
        return
    better = f"scale={scale / np.sqrt(strength):.3g} would fit" if strength > 0 else "none fits"
    check(
        "internal multiples in the records over their prediction",
        strength,
        at_least=min(0.7, 1 - 2 * chance),
        at_most=max(1.4, 1 + 2 * chance),
        remedy=f"the wavelet is not in the units of the records ({better}), or they still hold a "
        "gain, ghosts, surface multiples or strong noise; check source too",
        # Noise in the prediction lowers the fit too, so a low fit must be clear to be a fault.
        otherwise="fail" if strength > 1 or abs(strength) > _CLEAR * chance else "warn",
    )


@step(streams=True, keeps_state=True, needs=AMPLITUDES, guard=require_line)
def remove_internal_multiples(
    shots: Annotated[AsRecorded[AnyTraces], Gain.NONE, SourceGhost.REMOVED, ReceiverGhost.REMOVED],
    wavelet: Wavelet,
    params: RemoveInternalMultiplesParams,
) -> Primaries:  # type: ignore[type-arg]
    """Remove internal multiples from the records alone, by Marchenko multiple elimination.

    The records hold upgoing P waves, with no direct wave, ghosts or surface multiples, and the
    wavelet is in their units. Nothing is adapted: primaries keep their losses, and relative
    amplitudes are preserved.
    """
    from flowcore_seismic.demultiple import internal
    from flowcore_seismic.demultiple.response import Sampling
    from flowcore_seismic.survey.interpolation import Wavefield

    if shots.mode != "pp" or shots.component not in ("pressure", "p"):
        raise InputError(
            "internal multiples are predicted from pressure or upgoing P waves; decompose the "
            "records first"
        )
    if (layered := is_layered(shots, params.earth)) and params.earth == "auto":
        warn("the records are not a line of shots, so multiples are predicted for a 1-D earth")
    if not layered and np.ptp(shots.source_x) * np.ptp(shots.midpoints) < 1e-3:
        raise InputError("a varying earth needs shots at several places; set earth=layered")
    sampling = Sampling.of(shots.time, wavelet, params.scale, params.max_frequency)
    sine = float(np.sin(np.radians(params.max_angle)))
    settings = internal.Settings(sampling, sampling.gap(params.gap), sine, params.iterations)
    field = Wavefield(shots, params.velocity, layered, np.abs(shots.offsets).max() / 2)
    found = (internal.in_layers if layered else internal.along_line)(field, settings)

    check(
        "share of a vertical wave's energy that the earth returns",
        found.energy,
        at_least=_FAINTEST,
        at_most=1,
        remedy="no earth does that, so the wavelet is not in the units of the records; mend it or "
        "set scale, and check source",
    )
    check(
        "residual of the Marchenko equations",
        found.unsolved if np.isfinite(found.unsolved) else np.nan,
        at_most=5 * internal.TOLERANCE,
        remedy="they do not converge, so multiples were left in; raise scale if the wavelet is too "
        "weak, lower max_angle to short of the first critical angle, or raise iterations",
    )
    if np.isfinite(found.unsolved):
        fitted = _strength(
            shots, found.multiples, params.velocity * found.sine / 2, sampling.period
        )
        _check_scale(*fitted, params.scale)
        if (angle := np.degrees(np.arcsin(found.sine))) < params.max_angle - 1:
            warn(
                f"waves past {angle:.0f}° at the surface are reflected almost totally, so their "
                "multiples stay"
            )
    primaries, multiples = (scratch_array(shots.data.shape) for _ in range(2))
    for block in blocks(*shots.data.shape):
        recorded = shots.data[block]
        multiples[block] = found.multiples[block] * unmuted(recorded) * np.isfinite(found.unsolved)
        primaries[block] = recorded - multiples[block]
    return Primaries(replace(shots, data=primaries), replace(shots, data=multiples))
