"""Steps that model records."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from flowcore import Axis, InputError, Params, parallel_map, progress, scratch_array, step
from flowcore_seismic.gathers import (
    Domain,
    EarthModel,
    Gain,
    Migration,
    Moveout,
    Reflectors,
    ShotRecords,
    Wavelet,
    axis_between,
)
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.gathers.wavelet import require_signal
from flowcore_seismic.modelling.params import (
    ModelGridParams,
    ModelLayeredParams,
    ModelPrimariesParams,
)
from flowcore_seismic.survey.blocks import blocks
from flowcore_seismic.survey.parameters import positions

MOST_TRACES = 2e7
MOST_SAMPLES = 2e10
LONGEST_TRACE = 65_535
MOST_CELLS = 5e7


def _time_axis(wavelet: Wavelet, duration: float, traces: int) -> Axis:
    require_signal(wavelet.amplitude)
    time = axis_between("t", 0, duration, wavelet.time.step)
    if traces > MOST_TRACES or time.size > LONGEST_TRACE or traces * time.size > MOST_SAMPLES:
        raise InputError(
            f"{traces} traces of {time.size} samples pass the limits of {MOST_TRACES:g} traces, "
            f"{LONGEST_TRACE} samples each and {MOST_SAMPLES:g} in all; check the station "
            "intervals, the duration and the wavelet's dt"
        )
    return time


def _moveout(
    params: ModelPrimariesParams | ModelLayeredParams | ModelGridParams, given: Collection[str]
) -> Moveout | None:
    """Traces at zero offset are flat with or without NMO."""
    return Moveout.PRESENT if params.offsets is None or any(params.offsets[:2]) else None


Modelled = Annotated[ShotRecords, Domain.TIME, Migration.NONE, Gain.NONE, _moveout]


@step
def model_primaries(
    reflectors: Reflectors | None, model: EarthModel, wavelet: Wavelet, params: ModelPrimariesParams
) -> Modelled:
    """Model the primaries of dipping and curved reflectors, and of diffractors, in v(x, z).

    Rays travel in the model, which should be smooth along x; the coefficients come from the rocks
    of the reflectors. Stations lie at z = 0, and the records have the wavelet's sample interval.
    """
    from flowcore_seismic.modelling.primaries import model_line

    model.warn_unless_plain("the primaries, unlike those of model_layered")
    sources, spread = positions(params.shots), positions(params.receivers or params.offsets or ())
    spread = spread[np.abs(spread) >= params.min_offset]
    time = _time_axis(wavelet, params.duration, len(sources) * len(spread))
    # Rounded, so that a station which many shots share is traced only once.
    receivers = (spread + sources[:, None] * (params.offsets is not None)).round(6)
    model.require_cover(min(sources[0], receivers.min()), max(sources[-1], receivers.max()))
    return ShotRecords(
        time=time,
        data=model_line(reflectors, model, wavelet, (sources.round(6), receivers), time, params),
        gather=np.repeat(np.arange(len(sources)) + 1, len(spread)),
        source_x=np.repeat(sources, len(spread)),
        receiver_x=receivers.ravel(),
        source=params.source,
        mode=params.mode,
        component="pressure" if params.mode == "pp" else "p" if params.mode[1] == "p" else "s",
    )


@step
def model_layered(model: EarthModel, wavelet: Wavelet, params: ModelLayeredParams) -> Modelled:
    """Model the whole wavefield of flat acoustic and elastic layers by the reflectivity method.

    A model without vs is acoustic, and one with epsilon, delta or q is VTI or absorbs.
    In a well, each offset makes one gather.
    """
    from flowcore_seismic.modelling.flat import model_record

    sources, offsets = positions(params.shots), positions(params.offsets)
    size = len(offsets) * len(positions(params.receiver_depth))
    time = _time_axis(wavelet, params.duration, len(sources) * size)
    record, depths, component = model_record(model, wavelet, time, params)
    data = scratch_array((len(sources) * size, time.size))
    for first in range(0, len(data), size):
        data[first : first + size] = record.reshape(size, -1)
    source_x = np.repeat(sources, size)
    return ShotRecords(
        time=time,
        data=data,
        gather=np.arange(len(data)) // (len(depths) if len(depths) > 1 else size) + 1,
        source_x=source_x,
        receiver_x=source_x + np.tile(np.repeat(offsets, len(depths)), len(sources)),
        source_z=np.full(len(data), float(params.source_depth)),
        receiver_z=np.tile(depths, len(sources) * len(offsets)),
        source=params.source,
        mode=params.mode,
        component=component,
    )


@step
def model_grid(model: EarthModel, wavelet: Wavelet, params: ModelGridParams) -> Modelled:
    """Model the whole acoustic wavefield of any v(x, z) and density by finite differences.

    The source is a monopole and the stations lie at z = 0. There is no free surface, and the
    direct wave is removed.
    """
    from flowcore_seismic.modelling.finite_difference import CELLS_PER_WAVELENGTH, Simulation
    from flowcore_seismic.modelling.kirchhoff import wavelet_range

    model.warn_unless_plain("the finite differences")
    sources, offsets = positions(params.shots), positions(params.offsets)
    time = _time_axis(wavelet, params.duration, len(sources) * len(offsets))
    model.require_cover(sources[0], sources[-1])
    cell = float(model.vp.min()) / (CELLS_PER_WAVELENGTH * wavelet_range(wavelet)[1])
    depth = min(float(model.z[-1]), float(model.vp.max()) * params.duration / 2)
    if depth * np.abs(offsets).max() / cell**2 > MOST_CELLS:
        raise InputError(
            f"cells of {cell:.2g} m make a grid of over {MOST_CELLS:g}; lower the wavelet's "
            "frequency, or shorten the offsets or the duration"
        )
    simulation = Simulation(model, wavelet, offsets, time, cell, depth)
    data, done = scratch_array((len(sources) * len(offsets), time.size)), 0
    batches = np.array_split(sources, -(-len(sources) // 12))
    for records in parallel_map(simulation, batches, "shots"):
        data[done : done + len(records)] = records
        done += len(records)
    return ShotRecords(
        time=time,
        data=data,
        gather=np.repeat(np.arange(len(sources)) + 1, len(offsets)),
        source_x=np.repeat(sources, len(offsets)),
        receiver_x=np.add.outer(sources, offsets).ravel(),
        source="monopole",
    )


class AddNoiseParams(Params):
    signal_to_noise: float = Field(
        ge=1e-6, description="The RMS of all the traces over that of the noise."
    )
    seed: int = Field(0, ge=0, description="The same seed gives the same noise.")


@step(streams=True, keeps_state=True)
def add_noise(traces: AnyTraces, wavelet: Wavelet | None, params: AddNoiseParams) -> AnyTraces:
    """Add Gaussian noise of one level throughout: white, or with the spectrum of a wavelet."""
    count, samples = traces.data.shape
    parts = blocks(count, samples)
    energy = sum(np.square(traces.data[block], dtype=float).sum() for block in parts)
    level = np.sqrt(energy / (count * samples)) / params.signal_to_noise
    length = 1 << samples.bit_length()
    colour = np.ones(length // 2 + 1)
    if wavelet is not None:
        colour = np.abs(wavelet.spectrum(np.fft.rfftfreq(length, traces.time.step)))
        require_signal(colour)
        colour /= np.linalg.norm(np.fft.irfft(colour))
    random, data = np.random.default_rng(params.seed), scratch_array((count, samples))
    for block in progress(parts, "noise"):
        white = random.standard_normal((block.stop - block.start, length))
        noise = np.fft.irfft(np.fft.rfft(white) * colour)[:, :samples]
        data[block] = traces.data[block] + level * noise
    return replace(traces, data=data)
