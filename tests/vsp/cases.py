"""The layered cases of Alá'i (1997), with records and true VSPs from the reflectivity method."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from exact import ricker
from flowcore_seismic.gathers import EarthModel, ShotRecords, axis
from flowcore_seismic.physics.waves.layered import Layers
from flowcore_seismic.physics.waves.layered_records import Recording, layered_records

DT, DELAY = 0.004, 0.1
WAVELET = ricker(20, DT, DELAY)


@dataclass(frozen=True)
class Case:
    tops: tuple
    vp: tuple
    density: tuple
    vs: tuple | None = None
    levels: tuple = ()
    free_surface: bool = False
    source: str = "dipole"
    samples: int = 501

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def model(self):
        return EarthModel.from_layers(self.tops, self.vp, self.vs, self.density)

    @property
    def layers(self):
        rocks = np.array([self.tops, self.vp, self.vs or [0] * len(self.vp), self.density], float)
        return Layers(*rocks, self.free_surface)

    def traces(self, offsets, depths=0.0, wavelet=WAVELET, **how):
        """[depth, offset, time]."""
        signature = wavelet.amplitude, wavelet.time.start, DT, self.samples
        how = Recording(source=self.source, **how)
        return layered_records(self.layers, *signature, offsets, depths, how)

    def truth(self, offsets=100.0, component="pressure", wavefield="total", levels=None, **how):
        """[level, time], with one offset for each level if the well is deviated."""
        how |= {"component": component, "wavefield": wavefield, "direct": True}
        traces = self.traces(offsets, self.levels if levels is None else levels, **how)
        return traces[:, 0] if np.ndim(offsets) == 0 else np.einsum("zzt->zt", traces)

    @functools.cache  # noqa: B019 (the cases live as long as the tests do)
    def shot(self, reach=3000, interval=10, **how):
        offsets = np.arange(-reach, reach + 1.0, interval)
        component = how.get("component", "pressure")
        return records(self.traces(offsets, **how)[0], offsets, self.source, component=component)

    def line(self, sources, reach=1500, interval=15):
        """The same record at several places."""
        one, sources = self.shot(reach, interval), np.asarray(sources, float)
        source_x = np.repeat(sources, len(one.gather))
        return replace(
            one,
            data=np.tile(one.data, (len(sources), 1)),
            gather=np.repeat(np.arange(len(sources)) + 1, len(one.gather)),
            source_x=source_x,
            receiver_x=source_x + np.tile(one.offsets, len(sources)),
        )


A = Case((0, 200), (1500, 1500), (1000, 3000), levels=tuple(range(150, 391, 20)))
B = Case(
    (0, 300, 550, 800, 1100),
    (1500, 1900, 2500, 3500, 2500),
    (1000, 1700, 2100, 2750, 2100),
    levels=tuple(range(160, 1261, 50)),
)
E = Case((0, 300), (2000, 2500), (2000, 2300), (1150, 1450), tuple(range(160, 701, 60)), True)
S = Case((0, 355), (1490, 1700), (1000, 1500), free_surface=True, samples=751)


def records(traces, x, source="dipole", **headers):
    return ShotRecords(
        time=axis("t", 0, DT, traces.shape[1]),
        data=traces.astype(np.float32),
        gather=np.ones(len(traces), int),
        source_x=np.zeros(len(traces)),
        receiver_x=np.broadcast_to(x, len(traces)).astype(float),
        source=source,
        **headers,
    )


def relative(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def misfit(vsp, truth, levels, field="pressure", muted=True):
    """Relative L2, from 60 ms before the direct wave's peak to 1.2 s."""
    rows, t = np.searchsorted(vsp.z, np.subtract(levels, 1e-6)), vsp.time.values
    assert np.allclose(vsp.z[rows], levels)
    window = (t <= 1.2) & (t >= vsp.first_break[rows, None] - 0.06 if muted else True)
    return relative(vsp[field][rows] * window, truth * window)
