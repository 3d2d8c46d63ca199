"""Steps that set imaged thin beds beside their single interfaces."""

from typing import Annotated

import numpy as np
from pydantic import Field

from flowcore import Axis, InputError, Params, Table, step
from flowcore.units import Angle, Length
from flowcore_seismic.gathers import (
    EarthModel,
    RcGathers,
    Rock,
    Subject,
    TuningCurve,
    Wavelet,
    axis,
)
from flowcore_seismic.gathers.reflectivity import WELL_LIT
from flowcore_seismic.modelling.earth_steps import layered_earth
from flowcore_seismic.physics.signals.interpolation import sinc_matrix
from flowcore_seismic.physics.waves.plane_waves import WAVES


class _BedParams(Params):
    host: Rock = Field(description="vp, vs and density above and below the bed.")
    bed: Rock = Field(description="vp, vs and density of the bed.")


class ThinBedsParams(_BedParams):
    interbed: Rock | None = Field(
        None, description="With this there are three layers: the bed, this rock, and the bed again."
    )
    depth: Length = Field(gt=0, le=1e5, description="Of the top of the first.")
    thickness: Length = Field(ge=1e-3, le=1e4, description="Of each.")


@step(superseded_by="layered_earth, which takes the same parameters")
def thin_beds(params: ThinBedsParams) -> EarthModel:
    """Build one flat bed, or three, in a uniform host."""
    return layered_earth(**dict(params))


class CompareCoefficientsParams(Params):
    max_angle: Angle = Field(35, gt=0, lt=90, description="The widest angle in the top layer.")


@step
def compare_coefficients(
    gathers: RcGathers, model: EarthModel, params: CompareCoefficientsParams
) -> Annotated[Table, Subject.COEFFICIENT_COMPARISON]:
    """Read the middle RC gather at each interface of flat layers, beside the exact coefficient."""
    from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness

    down, middle = gathers.vertical, gathers.x.size // 2
    if len(model.x) > 1 or not model.blocky or down.name != "z":
        raise InputError("compare_coefficients needs gathers in depth and a model of flat layers")
    model.warn_unless_plain("the exact coefficients")
    vs = 0 * model.vp if model.vs is None else model.vs
    rocks = np.concatenate([model.vp, vs, model.sample("density", model.x, model.z)])
    speed, z = rocks[WAVES.index(gathers.mode[0])], model.z[1:]
    pick = sinc_matrix((z - down.start) / down.step, down.size)
    imaged, lit = (
        pick @ values[middle].T for values in (gathers.reflectivity, gathers.illumination)
    )
    p = gathers.p.values
    wanted = (p > -gathers.p.step / 2) & (p * speed[0] <= np.sin(np.radians(params.max_angle)))
    above, column = np.nonzero(wanted & (lit >= WELL_LIT) & (p * speed[:-1, None] < 1))
    if not above.size:
        raise InputError("no interface is lit in the gathers; image deeper, or use longer offsets")
    columns = {
        "interface": above + 1,
        "z": z[above],
        "p": p[column],
        "angle": np.degrees(np.arcsin(p[column] * speed[above])),
        "imaged": imaged[above, column],
        "exact": reflection_at_slowness(
            rocks[:, above], rocks[:, above + 1], p[column], gathers.mode
        ).real,
    }
    return Table(columns=columns, units={"z": "m", "p": "s/m", "angle": "deg"})


class TuningCurveParams(_BedParams):
    max_thickness: Length | None = Field(
        None, ge=0.01, le=2000, description="By default, one wavelength in the bed."
    )


@step
def tuning_curve(wavelet: Wavelet, params: TuningCurveParams) -> TuningCurve:
    """Reflect a vertical plane wave from a wedge, with the multiples inside it."""
    host, bed = (rock[0] * rock[2] for rock in (params.host, params.bed))
    r, speed = (bed - host) / (bed + host), params.bed[0]
    thickest = params.max_thickness or speed / wavelet.mean_frequency()
    thickness = Axis("thickness", 0, thickest / 200, 201, "m")
    span = 2 * thickest / speed + wavelet.time.end - wavelet.time.start
    time = axis("t", wavelet.time.start, span / 600, 601)
    frequencies = np.linspace(
        0, 0.5 / wavelet.time.step, int(min(4 * span / wavelet.time.step, 2e4)) + 2
    )
    delay = np.exp(-4j * np.pi * np.outer(thickness.values, frequencies) / speed)
    spectra = (
        2 * frequencies[1] * wavelet.spectrum(frequencies) * r * (1 - delay) / (1 - r**2 * delay)
    )
    traces = (spectra @ np.exp(2j * np.pi * np.outer(frequencies, time.values))).real
    peak = traces.max(axis=1) if r > 0 else traces.min(axis=1)
    return TuningCurve(
        thickness=thickness, time=time, traces=traces, top=spectra.sum(axis=1).real, peak=peak
    )
