"""One update of a model by tomography, from the gathers to the new model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from flowcore import Array, parallel_map
from flowcore_seismic.gathers import DipField, EarthModel, Horizon, RcGathers, axis, axis_between
from flowcore_seismic.gathers.wells import Well
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.survey.water import Water
from flowcore_seismic.velocity.grids import centres, on_cells, rock_share, scaled
from flowcore_seismic.velocity.guides import Guides
from flowcore_seismic.velocity.moveout_picks import Picks, pick_moveout
from flowcore_seismic.velocity.ray_paths import Medium, Nodes
from flowcore_seismic.velocity.tomography import Prior, solve
from flowcore_seismic.velocity.tomography_params import TomographyParams
from flowcore_seismic.velocity.well_times import WellTimes

# In wavelengths.
_NODES = 2.8, 0.5
_POOLED = 0.8  # the deviation of the window of a pick along the line. Picks are twice that apart
_ALIKE = 50.0  # the picks along so much line are worth one gather's, for AVO bends them all alike

_MOST_LEVELS, _MOST_REACH = 100, 12  # nodes down, and to either side of a gather: they set the cost
_GATHERS_AT_ONCE = 32  # of those that are picked
_FEWEST_RAYS = 1e-3  # of the weight of rays at a well covered node
_UNDECIDED = 0.75  # of velocity_sd: where the deviation is still so large, the start decides


@dataclass(frozen=True)
class Update:
    model: EarthModel
    """On the cells of the update, and not yet changed."""
    water: Water | None
    nodes: Nodes
    picks: Picks
    change: Array
    """δs / s at the nodes."""
    size: float
    """Its RMS where it is decided, after a mean over the height."""
    deviation: Array
    decided: Array
    """Where rays pass, and tell the velocity better than the prior does."""
    mistie: float

    def applied(self) -> EarthModel:
        rock = rock_share(self.model, self.water)
        cells = self.nodes.sample(self.change, self.model.x[:, None], centres(self.model.z))
        model = scaled(self.model, np.exp(-cells * rock))
        if self.water is None:
            return model
        return replace(model, vp=np.where(rock > 0, model.vp, self.water.velocity))


def _pick_part(
    gathers: RcGathers,
    model: EarthModel,
    dip: DipField | None,
    max_angle: float,
    reach: float,
    part: slice,
) -> Picks:
    margin = round(5 * reach)
    wide = slice(max(part.start - margin, 0), part.stop + margin)
    gathers = gathers.take("x", wide)
    shape = gathers.x.size, gathers.vertical.size
    dips = np.zeros(shape) if dip is None else np.asarray(dip.dip[wide])
    kept = slice(part.start - wide.start, part.stop - wide.start, part.step)
    return pick_moveout(gathers, model, dips, max_angle, kept, reach)


def _log_slowness(model: EarthModel, water: Water | None, nodes: Nodes) -> Array:
    """Of the rock at the nodes, continued up through the water."""
    z = axis_between("z", nodes.z.step / 16, nodes.z.end + nodes.z.step, nodes.z.step / 8).values
    values = -np.log(model.sample("vp", nodes.x.values, z))
    if water:
        first = np.searchsorted(z, water.depth_at(nodes.x.values) + nodes.z.step / 2)
        levels = np.maximum(np.arange(len(z)), first[:, None]).clip(0, len(z) - 1)
        values = np.take_along_axis(values, levels, 1)
    smooth = ndimage.gaussian_filter1d(values, 4, mode="nearest")
    return np.array([np.interp(nodes.z.values, z, column) for column in smooth])


def find_update(
    gathers: RcGathers,
    model: EarthModel,
    start: EarthModel,
    dip: DipField | None,
    water: Water | None,
    wells: list[Well],
    horizons: Mapping[str, Horizon],
    params: TomographyParams,
) -> Update:
    across, depth, is_line = gathers.x, gathers.vertical.end, gathers.x.size > 1
    # By the start, so that all rounds have the same nodes and pick the same gathers.
    wavelength = float(np.percentile(gathers.incident_velocity(start), 25)) / gathers.frequency
    aperture = depth * np.tan(np.radians(min(params.max_angle, 50)))
    dx = max(_NODES[0] * wavelength, aperture / _MOST_REACH)
    dz = max(_NODES[1] * wavelength, depth / _MOST_LEVELS)
    line = axis_between("x", across.start - 2 * dx, across.end + 3 * dx, dx)
    nodes = Nodes(
        line if is_line else axis("x", across.start, params.width, 1),
        axis_between("z", 0, depth + dz, dz),
    )

    reach = _POOLED * wavelength / across.step * is_line
    stride = max(round(2 * reach), 1)
    parts = [slice(r.start, r.stop, stride) for r in runs(across.size, _GATHERS_AT_ONCE * stride)]
    work = partial(_pick_part, gathers, model, dip, params.max_angle, reach)
    picks = Picks.joined(list(parallel_map(work, parts, "picks")))
    floor = water.depth_at(picks.x) if water else 0
    picks = picks.take(picks.z > floor + wavelength / 2)

    # A model that was the same everywhere must still reach the stations beyond the gathers.
    margin = 3 * depth * (len(model.x) == 1 and is_line)
    cells = on_cells(model, (across.start - margin, across.end + margin), depth)
    guides = Guides.of(gathers, model, dip, water, nodes, wavelength)
    x, z = nodes.places()
    prior = Prior(
        nodes,
        model=_log_slowness(model, water, nodes),
        start=_log_slowness(start, water, nodes) - params.detail * guides.detail,
        slopes=guides.slopes,
        contrast=guides.contrast,
        rock=z > (water.depth_at(x) - dz if water else -1),
        width=params.width,
        height=params.height,
        sd=params.velocity_sd,
    )
    times = WellTimes.of(wells, horizons, gathers, nodes)
    change, deviation, coverage = solve(
        picks,
        (stride * across.step if is_line else params.width) / (_ALIKE * wavelength),
        Medium.of(model, water, nodes, int(aperture / dx) + 1),
        prior,
        times.equations(model, water, nodes) if times.intervals else None,
    )
    change = np.clip(change, -params.max_change, params.max_change) * (len(picks) > 0)
    crossed = ndimage.uniform_filter(coverage, 3) > _FEWEST_RAYS * np.percentile(coverage, 90)
    decided = crossed & (deviation < _UNDECIDED * params.velocity_sd)
    weights = (decided & prior.rock) + 1e-30
    size = float(np.sqrt(np.average(prior.over_height(change) ** 2, weights=weights)))
    return Update(cells, water, nodes, picks, change, size, deviation, decided, times.mistie(model))
