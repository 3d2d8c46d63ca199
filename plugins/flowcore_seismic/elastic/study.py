"""An elastic inversion, from its inputs to its sections and its tests at the wells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from flowcore import Array, Axis, InputError, Table, check, warn
from flowcore_seismic.elastic import statistics
from flowcore_seismic.elastic.background import Layering, Trend, bin_of, horizon_times
from flowcore_seismic.elastic.params import ElasticInversionParams
from flowcore_seismic.elastic.solving import POWERS, Inverse, Scaled
from flowcore_seismic.elastic.trials import try_well
from flowcore_seismic.gathers import AngleGathers, EarthModel, Horizon, Sections, axis
from flowcore_seismic.gathers.wells import Well, each_well, joined
from flowcore_seismic.physics.inversion.elastic import LinearProblem, angle_weights, forward_matrix
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.wells import TimeLogs, along_path

_MARGIN = 0.1  # s
_MOST_DATA = 8000
"""In one trace of all the stacks. Each matrix then takes half a gigabyte."""
_OWN_WELL = 1.1
"""Errors are this much larger away from a lone well, which made its own background and wavelets."""
_LEAST_SCALE = 0.6  # of the deviations, so that one lucky well cannot make them vanish
_TRIAL_SAMPLES = 200_000


def _window(
    stacks: AngleGathers,
    wells: Sequence[Well],
    layering: Layering,
    asked: tuple[float, float] | None,
) -> slice:
    t = stacks.vertical.values
    if asked:
        used = np.flatnonzero((t >= asked[0] - 1e-9) & (t <= asked[1] + 1e-9))
    else:
        ends = np.array([layering.along(well, stacks.x, well["t"][[0, -1]]) for well in wells])
        layers = layering.times(slice(None, None, stacks.x.size // 2000 + 1), t)
        used = np.flatnonzero(
            ((layers > ends.min() - _MARGIN) & (layers < ends.max() + _MARGIN)).any(axis=0)
        )
    if len(used) < 10:
        raise InputError(
            f"window holds under ten samples of the data, from {t[0]:g} to {t[-1]:g} s; widen it"
        )
    if len(used) * stacks.angle.size > _MOST_DATA:
        raise InputError(
            f"{stacks.angle.size} stacks of {len(used)} samples are over {_MOST_DATA} values; "
            "set a shorter window, or resample the data"
        )
    return slice(int(used[0]), int(used[-1]) + 1)


@dataclass(frozen=True)
class Study:
    stacks: AngleGathers
    wells: list[Well]
    wavelets: Array
    noise: Array
    model: EarthModel | None
    layering: Layering
    window: slice
    calibrated: bool
    params: ElasticInversionParams

    @classmethod
    def of(
        cls,
        stacks: AngleGathers,
        table: Table,
        wavelets: Table,
        traces: Table,
        model: EarthModel | None,
        horizons: Sequence[Horizon],
        params: ElasticInversionParams,
    ) -> Self:
        wells, (lags, *shapes) = each_well(table), wavelets.columns.values()
        if len(shapes) != stacks.angle.size or not np.isclose(
            lags[1] - lags[0], stacks.vertical.step
        ):
            raise InputError(
                "the wavelets are those of other stacks; invert the stacks that were tied"
            )
        if model:
            model.require_cover(stacks.x.start, stacks.x.end)
        if not horizons and stacks.x.size > 1:
            warn("without horizons the wells were carried at constant time, across any structure")
        picks = horizon_times(stacks, horizons)
        layering = Layering(picks, picks[[bin_of(well, stacks.x) for well in wells]].mean(axis=0))
        window = _window(stacks, wells, layering, params.window)
        time = stacks.vertical.take(window)
        if params.noise:
            # No stack is known better than its single precision, below which the solution fails.
            floor = 1e-6 * float(np.abs(shapes).max())
            noise = max(params.noise, floor) ** 2 * np.eye(len(shapes) * time.size)
        else:
            noise = statistics.noise_covariance(traces, stacks.angles, time, len(lags))
        calibrated = bool(traces["calibrates"].any())
        return cls(
            stacks, wells, np.array(shapes), noise, model, layering, window, calibrated, params
        )

    @property
    def lead(self) -> int:
        """The samples beyond each end of the window that the data hear."""
        return int(self.wavelets.shape[1] // 2)

    @cached_property
    def time(self) -> Axis:
        data = self.stacks.vertical.take(self.window)
        return axis("t", data.start - self.lead * data.step, data.step, data.size + 2 * self.lead)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(POWERS) if self.stacks.angle.size > 1 else ("impedance",)

    @cached_property
    def trend(self) -> Trend:
        frequency = self.params.background_frequency
        return Trend.of(self.stacks, self.wells, self.time, self.layering, self.model, frequency)

    @cached_property
    def problem(self) -> LinearProblem:
        count, priors = self.stacks.x.size, statistics.priors(self.wells, self.time, self.params)
        # All traces share one G, and so the mean vs/vp of each time.
        smooth = self.trend(np.arange(0, count, count // 50 + 1))[0].mean(axis=0, dtype=float)
        weights = angle_weights(self.stacks.angles, np.exp(smooth[1] - smooth[0]))
        forward = forward_matrix(self.wavelets, weights, self.time.size - 2 * self.lead, self.lead)
        return LinearProblem(forward, priors, self.noise)

    def sections(self, errors: Table) -> tuple[Sections, Sections, Sections]:
        """The properties, the background and the realisations.

        The deviations are scaled to the ``errors`` at the wells.
        """
        stacks, params = self.stacks, self.params
        draws = params.realisations, params.lateral_range, np.random.default_rng(params.seed)
        inverse = Inverse.of(stacks, self.trend, self.problem, self.window, self.names, draws)
        ratios = errors["error_over_sd"].reshape(-1, len(self.names))
        scales = np.sqrt(np.mean(ratios**2, axis=0)) * (
            1 if errors["left_out"].any() else _OWN_WELL
        )
        scales = np.maximum(scales, _LEAST_SCALE if self.calibrated else 1)
        if not params.noise:
            inverse = replace(inverse, spreads=inverse.spreads * scales[:, None])
        shape = stacks.x.size, 2 + params.realisations, self.time.size
        groups: dict[str, dict[str, Array]] = {
            "properties": {},
            "background": {},
            "realisations": {},
        }
        for key, array in in_blocks(inverse, shape, "elastic inversion").items():
            group, name = key.split()
            groups[group][name] = array
        for index, name in enumerate(self.names):
            prior = np.sqrt(POWERS[name] @ self.problem.rocks @ POWERS[name])
            spreads = inverse.spreads[:, index]
            for group, factors in (("properties", spreads), ("background", 0 * spreads + prior)):
                groups[group][f"{name}_sd"] = Scaled(
                    groups[group][name], factors, inverse.pattern
                ).as_array()
        groups["realisations"] = groups["realisations"] or groups["properties"]
        time = stacks.vertical.take(self.window)
        first, second, third = (
            Sections(x=stacks.x, vertical=time, values=values, calibrated=self.calibrated)
            for values in groups.values()
        )
        return first, second, third

    def _along(self, well: Well) -> tuple[Array, Array, Array]:
        """The background [3, time], the data and which of them are live, on a well's path."""
        stacks, x = self.stacks, self.stacks.x
        rows = np.unique(np.rint((well["x"] - x.start) / x.step).astype(int))
        near = np.broadcast_to(self.trend(rows)[0], (len(rows), 3, self.time.size))
        own = well | {"x": np.searchsorted(rows, np.rint((well["x"] - x.start) / x.step))}
        data, lit = (
            along_path(each, x, well, stacks.vertical)[:, self.window].ravel()
            for each in (stacks.reflectivity, stacks.illumination)
        )
        return along_path(near, axis("x", 0, 1, len(rows)), own, self.time), data, lit > 0.5

    def _logged(self, well: Well) -> Array:
        t = self.time.values
        return np.asarray(
            (t >= max(well["t"][0], t[self.lead])) & (t <= min(well["t"][-1], t[-1 - self.lead]))
        )

    def _errors_at(self, well: Well) -> Well:
        smooth, data, live = self._along(well)
        gain, covariance = self.problem.solve(live)
        found = smooth + (gain @ (data - self.problem.forward @ smooth.ravel())).reshape(3, -1)
        true, inside = TimeLogs.of(well, self.time.step).at(self.time.values), self._logged(well)
        powers = np.array([POWERS[name] for name in self.names])
        errors, before = (powers @ (each - true)[:, inside] for each in (found, smooth))
        spreads = np.sqrt(np.einsum("pi,ijs,pj->ps", powers, covariance[..., inside], powers))
        return {
            "well": np.full(len(powers), well["well"][0]),
            "property": np.array(self.names),
            "error_percent": 100 * np.sqrt(np.mean(errors**2, axis=1)),
            "background_error_percent": 100 * np.sqrt(np.mean(before**2, axis=1)),
            "error_over_sd": np.percentile(np.abs(errors) / spreads, 68.3, axis=1),
        }

    def errors(self) -> Table:
        """At each well. With others, it has no part in the background or the prior."""
        rows = []
        for well in (each for each in self.wells if self._logged(each).any()):
            others = [each for each in self.wells if each is not well]
            row = (replace(self, wells=others) if others else self)._errors_at(well)
            rows.append(row | {"left_out": np.full(len(self.names), int(bool(others)))})
            check(
                f"error in impedance at well {well['well'][0]}, over the background's",
                row["error_percent"][0] / (row["background_error_percent"][0] + 1e-12),
                at_most=1,
                remedy="the seismic data add nothing there; check the tie and the horizons",
                otherwise="warn",
            )
        if not rows:
            raise InputError("window holds none of the logs; widen it, or leave it out")
        return joined(rows)

    def trials(self) -> Table:
        """Of wells that have facies: each sample's, beside the properties that would be found."""
        wells = [well for well in self.wells if "facies" in well and self._logged(well).any()]
        if not wells:
            return Table(columns={"layer_time": np.zeros(0)})
        random, rows = np.random.default_rng(self.params.seed), []
        count = min(max(_TRIAL_SAMPLES // sum(self._logged(well).sum() for well in wells), 40), 800)
        fluids = max(len(statistics.fluids_of(wells[0])), 1)
        counts = int(count), max(int(count * self.params.fluid_chance / fluids), 1)
        for well in wells:
            smooth, _, live = self._along(well)
            gain = self.problem.solve(live).gain
            inside, facies, found = try_well(
                well, self.time, self.problem, gain, smooth, counts, random
            )
            layers = self.layering.along(well, self.stacks.x, self.time.values[inside])
            row = {"facies": facies.ravel(), "layer_time": np.tile(layers, count)}
            rows.append(row | {n: np.exp(POWERS[n] @ found).ravel() for n in self.names[:2]})
        columns = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
        longest = np.char.str_len(columns["facies"]).max()
        return Table(columns=columns | {"facies": columns["facies"].astype(f"U{longest}")})
