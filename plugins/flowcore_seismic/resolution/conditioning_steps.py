"""Steps that sharpen, flatten and quieten image gathers."""

import math
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, step
from flowcore.units import Angle, Time
from flowcore_seismic.gathers import AngleGathers, Calibration, DipField, EarthModel
from flowcore_seismic.gathers.reflectivity import AnyImageGathers, ImageGathers, lit_weights
from flowcore_seismic.survey.background import Background, require_traces
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.grids import require_dip_on, slope_in_samples
from flowcore_seismic.survey.neighbours import with_those_around
from flowcore_seismic.survey.parameters import Share


class DeconvolveGathersParams(Params):
    gap: Time = Field(0.012, gt=0, le=2, description="The prediction lag, in two-way time.")
    length: Time = Field(0.08, gt=0, le=2, description="Of the prediction operator.")
    traces: int = Field(61, ge=1, le=10_000, description="How many each operator is designed on.")
    whitening: Share = Field(
        0.01, ge=1e-6, le=1, description="The share of white noise that steadies the design."
    )


@step(streams=True, keeps_state=True)
def deconvolve_gathers(
    gathers: AnyImageGathers, model: EarthModel, params: DeconvolveGathersParams
) -> Annotated[AnyImageGathers, Calibration.RELATIVE]:
    """Shorten the wavelet of image gathers, and remove its ringing, by predictive deconvolution.

    The wavelet's peak and phase change, so amplitudes become relative.
    """
    from flowcore_seismic.resolution.deconvolution import deconvolve

    return deconvolve(gathers, model, **params.model_dump())  # type: ignore[return-value]


class ResidualMoveoutParams(Params):
    max_error: Share = Field(
        0.03,
        gt=0,
        le=0.3,
        description="The largest velocity error to repair. Events that curve more stay curved.",
    )
    max_angle: Angle = Field(40, ge=5, le=75, description="The widest angle that is looked at.")
    coherence: float = Field(
        0.5, ge=0, le=1, description="The share of the energy that an event must explain."
    )


@step(streams=True, keeps_state=True)
def residual_moveout(
    gathers: AngleGathers, model: EarthModel, params: ResidualMoveoutParams
) -> AngleGathers:
    """Flatten events along their extrema, keeping amplitudes and any change of polarity.

    A multiple that curves no more than max_error allows is flattened too.
    """
    from flowcore_seismic.resolution.flattening import Flattening

    require_traces(gathers, "the moveout correction")
    period = Background.of(gathers, model, None).period(gathers)
    if not 2 <= period <= 1000:
        raise InputError(
            f"a period of the gathers' frequency is {period:.3g} samples; check that frequency"
        )
    work = Flattening(gathers, period, params.max_angle, params.max_error, params.coherence)
    return gathers.with_arrays(in_blocks(work, gathers.reflectivity.shape, "moveout"))


class SuperGathersParams(Params):
    neighbours: int = Field(
        1, ge=0, le=100, description="The gathers taken on each side, and in a cube both ways."
    )


def _super_gathers(
    gathers: ImageGathers, dip: DipField | None, reach: int, block: slice
) -> dict[str, Array]:
    def read(data: Array, run: slice) -> tuple[Array, Array]:
        lit = gathers.illumination[run]
        # Poorly lit neighbours count only where there are no others.
        return data[run], lit_weights(lit) + np.float32(1e-4) * lit + np.float32(1e-8)

    slope = slope_in_samples(dip, block)
    # A cube keeps its holes and its outline.
    held = gathers.illumination[block].any(axis=(1, 2), keepdims=True) | (not gathers.is_cube)
    return {
        item.name: held
        * with_those_around(gathers, block, reach, partial(read, item.data), slope)[0]
        for item in gathers.samples()
    }


@step(streams=True, keeps_state=True)
def super_gathers(
    gathers: AnyImageGathers, dip: DipField | None, params: SuperGathersParams
) -> AnyImageGathers:
    """Average each gather with its neighbours, along the dip if it is given, to lower the noise."""
    require_dip_on(dip, gathers)
    work = partial(_super_gathers, gathers, dip, params.neighbours)
    arrays = in_blocks(work, gathers.reflectivity.shape, "super-gathers")
    return gathers.with_arrays(arrays)  # type: ignore[return-value]


class MatchStacksParams(Params):
    align: bool = Field(True, description="Move the events of each stack to those of the nearest.")
    balance: bool = Field(True, description="Give all the spectrum that they have in common.")
    max_shift: float = Field(
        0.4,
        gt=0,
        le=1,
        description="The largest shift between neighbouring stacks, in dominant periods.",
    )
    window: float = Field(
        5, ge=1, le=1000, description="Over how many periods a shift is measured, to each side."
    )
    neighbours: int = Field(
        1, ge=0, le=10, description="The traces on each side that a shift is measured on too."
    )


@step(streams=True, keeps_state=True)
def match_stacks(gathers: AngleGathers, params: MatchStacksParams) -> AngleGathers:
    """Align partial stacks in time, and balance their spectra.

    A lone reflector keeps its peak in each, so relative amplitudes are preserved.
    """
    from flowcore_seismic.physics.signals.spectra import mean_frequency
    from flowcore_seismic.resolution.stacks import DESIGN_SAMPLES, Matching, balancing_gains

    require_traces(gathers, "matching")
    if gathers.angle.size < 2 or not (params.align or params.balance):
        return gathers
    some, size = gathers.some(DESIGN_SAMPLES // gathers.angle.size), gathers.vertical.size
    if not (before := mean_frequency(some.reflectivity.reshape(-1, size), 1.0)):
        raise InputError("the stacks hold no signal; check that the right files were given")
    gains = balancing_gains(some) if params.balance else None
    balanced = Matching(some, gains, 1, 1, 0, 0)(slice(None))["reflectivity"]
    period = 1 / mean_frequency(balanced.reshape(-1, size), 1.0)
    lags = math.ceil(params.max_shift * period) * params.align
    work = Matching(gathers, gains, period, params.window * period, lags, params.neighbours)
    arrays = in_blocks(
        work, (gathers.x.size, gathers.angle.size * (1 + lags // 2), size), "matching"
    )
    return gathers.with_arrays(arrays, frequency=gathers.frequency / (before * period))
