"""Records, a source and a model, made ready to be continued downward."""

from dataclasses import replace

import numpy as np

from flowcore import Array, InputError, progress, warn
from flowcore_seismic.gathers import EarthModel, ShotRecords, Wavelet
from flowcore_seismic.gathers.traces import header, same_traces, station_range
from flowcore_seismic.gathers.wavelet import delay_of
from flowcore_seismic.physics.signals.fourier import phase_shift
from flowcore_seismic.physics.signals.interpolation import SINC_REACH, sinc_matrix
from flowcore_seismic.physics.waves import spreading
from flowcore_seismic.vsp import media, wells
from flowcore_seismic.vsp.continuation import MOST_VALUES, Method, Points, continue_down
from flowcore_seismic.vsp.params import USUAL_ANGLE, ContinuationParams, ElasticParams
from flowcore_seismic.vsp.sampling import Band, Sampling
from flowcore_seismic.vsp.spreads import Survey, spread_to_grid
from flowcore_seismic.vsp.surface import Boundary, Surface
from flowcore_seismic.vsp.volume import Cube, continue_through


def _components(shots: ShotRecords, vx: ShotRecords | None) -> list[ShotRecords]:
    if vx is None:
        if shots.component in ("vx", "s") or shots.mode[0] == "s":
            raise InputError(
                f"the records hold {shots.component} of mode {shots.mode}, but the acoustic scheme "
                "needs P waves; give vz as the shot, and vx beside it"
            )
        return [shots]
    if not same_traces(shots, vx):
        raise InputError("vx and vz differ in their traces or times; select the same from each")
    if shots.component == "vx" or vx.component == "vz":
        raise InputError("the components are swapped; give vz as the shot, and vx beside it")
    return [shots, vx]


class Experiment:
    """The choices that follow from the records, the model and the parameters."""

    def __init__(
        self,
        shots: ShotRecords,
        model: EarthModel,
        wavelet: Wavelet | None,
        params: ContinuationParams,
        vx: ShotRecords | None = None,
        kind: ElasticParams | None = None,
    ) -> None:
        self.kind = kind or ElasticParams()
        if vx is None and (self.kind.force or self.kind.direct):
            raise InputError("force and direct are for the elastic scheme; give vx as well")
        model = model.in_memory()
        model.warn_unless_plain("the pseudo VSP")
        two_way, flat = params.scheme == "two-way", media.is_flat(model)
        self.shots, self.wavelet, self.params, self.elastic = shots, wavelet, params, vx is not None
        self.model = media.with_density(model, two_way or self.elastic or shots.component == "vz")
        model.warn_unless_plain("the continuation")
        self.cube: Cube | None = None
        """If the model is one. `model` is then its section along x under the sources."""
        if model.is_cube:
            cube, (first, last) = Cube(self.model, shots.map_line), station_range(shots)
            middle = complex(0, np.median(header(shots, "source_y")))
            self.model = cube.section(middle, 0, first - 1, last + 1)
            self.cube = None if flat else cube
        slowest = float(self.model.sample("vp", self.model.x, np.zeros(1)).min())
        self.survey = Survey(_components(shots, vx), params, slowest, flat or self.elastic)
        if not self.survey.patch:  # a line sees only the section beneath it
            self.cube = None
        self.band = Band.of(shots.data, shots.time, wavelet, params.max_frequency)
        self.delay = delay_of(wavelet)
        if self.elastic and (self.survey.patch or params.operators == "short"):
            raise InputError("the elastic scheme needs a line of receivers, and operators=auto")
        if self.elastic and not flat:
            warn("the elastic scheme needs flat layers, so the model's column at the well was used")
        short = not self.elastic and (params.operators == "short" or not flat)
        point = shots.source == "point" and not self.survey.patch
        radial = point and self.survey.symmetric and params.fill and not short
        self.method = Method(two_way, params.max_angle or USUAL_ANGLE, short, radial)
        self.as_line = point and not radial
        """Whether a point source is turned into a line source, in the far field."""

    def sampling(self, x: float, depth: float, slack: float = 0.0) -> Sampling:
        """For levels down to ``depth``. It warns if the two-way scheme will not stay bounded."""
        self.model.require_cover(x, x)
        levels = np.array([depth])
        deepest = wells.vertical_times(self.model, x, levels)[0]
        if deepest > 5 * self.shots.time.end:
            raise InputError(
                f"waves take {deepest:.1f} s to reach {depth:g} m, far longer than the records "
                "last; lower depth, or check the model's units"
            )
        sampling = Sampling.of(self.shots.time, self.band, 2 * deepest + slack + abs(self.delay))
        if self.method.two_way:
            places = x + depth * np.linspace(-0.5, 0.5, 5) if self.method.short else [x]
            wavelength = float(self.model.vp.min()) / self.band.limit
            columns = [media.column(self.model, at, levels, wavelength, False) for at in places]
            media.check_growth(columns, sampling.omega[:: 1 + len(sampling.omega) // 64])
        return sampling

    def spreading_velocity(self, x: float, z: Array, times: Array) -> Array:
        """[z, time]: the RMS velocity of a vertical reflection that passes each depth upward."""
        depths = np.linspace(0, max(z.max(), times[-1] * float(self.model.vp.max()), 1), 2000)
        traveltimes = wells.vertical_times(self.model, x, depths)
        path = np.r_[0, np.cumsum(np.diff(depths) ** 2 / np.diff(traveltimes))]
        own = np.interp(z, depths, traveltimes)[:, None]
        later = np.maximum(times, np.maximum(own, traveltimes[1]))
        total = 2 * np.interp((later + own) / 2, traveltimes, path) - np.interp(
            own, traveltimes, path
        )
        return np.asarray(np.sqrt(total / later))

    def surface(self, shot: int, sampling: Sampling, signature: Array | None = None) -> Surface:
        """One shot. ``signature`` stands in for the spectrum of the wavelet."""
        spread, traveltimes = self.survey.spread(shot), self.shots.time.values - self.delay
        traces, x, y = spread.traces, spread.x, spread.y
        if self.as_line:
            velocity = self.spreading_velocity(spread.source[0], np.zeros(1), traveltimes)
            traces = np.array(
                [spreading.point_to_line(each, traveltimes, velocity) for each in traces]
            )
        spectra, depth = sampling.spectra(traces), float(spread.z.mean())
        if np.ptp(spread.z):
            speed = self.model.sample("vp", spread.source[:1], np.array([depth]))[0, 0]
            spectra *= phase_shift(np.outer(spread.z - depth, sampling.omega) / speed)
        records = spectra.swapaxes(1, 2)
        if y is not None:
            (x, y), matrix = spread_to_grid([x, y], spread.interval)
            if matrix.shape[0] * len(sampling.omega) > MOST_VALUES:
                raise InputError("the patch would not fit in memory; lower max_frequency")
            records = (matrix @ spectra[0]).T.reshape(1, -1, len(x), len(y))
        if signature is None:
            signature = (
                0 * sampling.taper
                if self.wavelet is None
                else self.wavelet.spectrum(sampling.frequencies)
            )
        emitted = (signature * sampling.taper).astype(np.complex64)[:, None]
        records = np.ascontiguousarray(records)
        return Surface(records, x, y, depth, spread.interval, emitted, spread.source[None])

    def areal_surface(self, sampling: Sampling, p: float, x: float) -> Surface:
        """All shots, delayed and summed to a plane wave that passes ``x`` at time zero."""
        sources = self.survey.sources
        if self.method.radial or len(np.unique(sources[:, :2], axis=0)) < 2:
            raise InputError("an areal shot needs a line of shots at several places, or an area")
        turns = phase_shift(np.outer(p * (sources[:, 0] - x), sampling.omega))
        turns *= self.survey.source_weights().astype(np.float32)[:, None]
        if self.survey.patch:
            return self._areal_patch(sampling, turns)
        reach = np.abs(self.survey.offsets).max()
        ends = np.array([sources[:, 0].min() - reach, sources[:, 0].max() + reach])
        total, emitted = np.zeros(1, np.complex64), []
        first = self.surface(0, sampling)
        for shot in progress(range(len(sources)), "areal shot"):
            own = self.surface(shot, sampling)
            (grid,), matrix = spread_to_grid([np.r_[own.x, ends]], first.interval / 2)
            total = total + np.array(
                [matrix[:, :-2] @ (each.T * turns[shot]) for each in own.records]
            )
            emitted.append(own.emitted[:, 0] * turns[shot])
        live = np.flatnonzero(total.any(axis=(0, 2)))
        records = np.ascontiguousarray(total[:, live].swapaxes(1, 2))
        return replace(
            first, records=records, x=grid[live], emitted=np.array(emitted).T, sources=sources
        )

    def _areal_patch(self, sampling: Sampling, turns: Array) -> Surface:
        """``turns`` [shot, frequency] weight and delay the shots."""
        first = self.surface(0, sampling)
        ends = [
            np.array([at.min(), at.max()]) + np.array([-2, 2]) * SINC_REACH * first.interval
            for at in (header(self.shots, f"receiver_{name}") for name in "xy")
        ]
        x, y = (spread_to_grid([each], first.interval)[0][0] for each in ends)
        if len(x) * len(y) * len(sampling.omega) > MOST_VALUES:
            raise InputError("the patch would not fit in memory; lower max_frequency")
        records = np.zeros((1, len(sampling.omega), len(x), len(y)), np.complex64)
        for shot, turn in enumerate(progress(turns, "areal shot")):
            own = self.surface(shot, sampling)
            along, across = (
                sinc_matrix((places - grid[0]) / first.interval, len(grid)).astype(np.complex64)
                for places, grid in ((own.x, x), (np.asarray(own.y), y))
            )
            records[0] += along.T @ (own.records[0] * turn[:, None, None]) @ across
        emitted = first.emitted * turns.T
        return replace(
            first, records=records, x=x, y=y, emitted=emitted, sources=self.survey.sources
        )

    def _boundary(self, surface: Surface, model: EarthModel) -> Boundary:
        params, x = self.params, np.array([np.median(surface.sources[:, 0])])
        names = ("vp", "vs", "density") if self.elastic else ("vp", "density")
        rock = tuple(float(model.sample(name, x, np.zeros(1))[0, 0]) for name in names)  # type: ignore[arg-type]
        if self.elastic and rock[1] <= 0:
            raise InputError("vx needs a solid at the surface; give a model with vs, or no vx")
        submerged = params.free_surface and (surface.z > 0 or self.shots.component == "vz")
        ghosts = submerged if params.ghosts is None else params.ghosts
        if ghosts and surface.z <= 0 and self.shots.component != "vz":
            raise InputError("removing the ghost needs the receivers' depth; set receiver_z")
        kind = self.kind
        source, component = self.shots.source, self.shots.component
        return Boundary(
            source, component, rock, params.free_surface, ghosts, kind.force, kind.direct
        )

    def fields(
        self,
        surfaces: list[Surface],
        points: Points,
        sampling: Sampling,
        names: tuple[str, ...],
        model: EarthModel | None = None,
        at_times: Array | None = None,
    ) -> Array:
        """As `continue_down` gives them, in the experiment's model or in another."""
        model = self.model if model is None else model
        boundary = self._boundary(surfaces[0], model)
        if self.cube is not None:
            settings = self.method, points, sampling.omega, names, at_times
            return continue_through(surfaces[0], boundary, self.cube, *settings)
        return continue_down(
            surfaces, boundary, model, self.method, points, sampling.omega, names, at_times
        )
