"""Plane-wave filters applied to every gather of a survey, on either side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from flowcore import Array, InputError, parallel_map, scratch_array
from flowcore_seismic.gathers import Traces
from flowcore_seismic.gathers.traces import same_traces
from flowcore_seismic.survey.mutes import live_samples

Response = Callable[[Array, Array], Array]

FEWEST_TRACES = 4


def require_one_geometry(records: Sequence[Traces]) -> None:
    if not all(same_traces(records[0], other) for other in records[1:]):
        raise InputError(
            "the components differ in their traces or their time axes; "
            "select the same traces from each"
        )


def _common_receivers(records: Traces) -> list[Array]:
    receivers = np.round(records.receiver_x, 1)
    order = np.lexsort((records.source_x, receivers))
    groups = np.split(order, np.flatnonzero(np.diff(receivers[order])) + 1)
    if max(map(len, groups)) < FEWEST_TRACES:
        raise InputError(
            "the source side needs receivers that each recorded several shots; "
            "for a single shot, or a streamer that keeps no stations, set earth=layered"
        )
    return groups


@dataclass(frozen=True)
class _Filter:
    arrays: list[Array]
    positions: Array
    dt: float
    response: Response

    def __call__(self, rows: Array) -> Array:
        from flowcore_seismic.physics.signals.fourier import filter_plane_waves

        block = np.stack([array[rows] for array in self.arrays])
        x, first, place = np.unique(self.positions[rows], return_index=True, return_inverse=True)
        if len(x) >= FEWEST_TRACES:
            return filter_plane_waves(block[:, first], x, self.dt, self.response)[:, place]
        # Too few traces to show a slope, as at the ends of a rolling spread: taken as vertical.
        length = 2 * block.shape[-1]
        omega = 2 * np.pi * np.fft.rfftfreq(length, self.dt)[None, 1:]
        matrix = np.pad(self.response(0 * omega, omega)[:, :, 0], ((0, 0), (0, 0), (1, 0)))
        spectra = np.einsum("oif,ixf->oxf", matrix, np.fft.rfft(block, length))
        return np.fft.irfft(spectra, length)[..., : length // 2]


def filter_records(response: Response, *records: Traces, by_source: bool = False) -> list[Array]:
    """The samples of each output. ``by_source`` filters on the slowness that leaves the source."""
    require_one_geometry(records)
    first = records[0]
    if by_source:
        groups, positions = _common_receivers(first), -np.asarray(first.source_x)
    else:
        groups = [np.arange(part.start, part.stop) for part in first.slices()]
        positions = first.projected_offsets
    plain = _Filter([each.data for each in records], positions, first.time.step, response)
    return collect(plain, groups, records, "decomposition")


def collect(
    work: Callable[[Array], Array], groups: Sequence[Array], records: Sequence[Traces], label: str
) -> list[Array]:
    outputs: list[Array] = []
    for rows, block in zip(groups, parallel_map(work, groups, label), strict=True):
        outputs = outputs or [scratch_array(records[0].data.shape) for _ in block]
        live = live_samples(np.sum([np.abs(each.data[rows]) for each in records], axis=0))
        for output, samples in zip(outputs, block, strict=True):
            output[rows] = samples * live
    return outputs
