"""The upgoing waves that one shot leaves under a model, and their scores."""

from dataclasses import replace

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.vsp import generation, wells
from flowcore_seismic.vsp.continuation import Points
from flowcore_seismic.vsp.experiment import Experiment


def valid_window(t: Array, traveltimes: Array, period: float) -> Array:
    """What leaves a level any later reaches the surface after the records end."""
    return ramp(t, t[-1] - traveltimes - period, t[-1] - traveltimes - 3 * period)


def early_window(lag: Array, period: float) -> Array:
    """Ahead of the first break, behind which ``lag`` counts."""
    return ramp(lag, -period / 2, -period)


class Probe:
    """One shot, to be continued to one well through many models."""

    def __init__(self, experiment: Experiment, well: wells.Well, shot: int, deepest: float) -> None:
        self.experiment, self.well = experiment, well
        self.sampling = experiment.sampling(well.x[0], deepest)
        self.surface = experiment.surface(shot, self.sampling)
        self.source = experiment.survey.sources[shot]
        self.t = experiment.shots.time.values

    def spectra(self, model: EarthModel, z: Array, **changes: Array) -> Array:
        """[down or up, level, frequency], with the S waves as further levels."""
        return self.spectra_at(
            model, generation.one_well(*self.well.at(z, self.source[1]), z), **changes
        )

    def spectra_at(self, model: EarthModel, points: Points, **changes: Array) -> Array:
        """The same at any points, level after level."""
        names = ("down", "s_down", "up", "s_up") if self.experiment.elastic else ("down", "up")
        surface = replace(self.surface, **changes)  # type: ignore[arg-type]
        fields = self.experiment.fields([surface], points, self.sampling, names, model)
        return fields.reshape(2, -1, fields.shape[-1])

    def traveltimes(self, model: EarthModel, z: Array) -> Array:
        return wells.first_breaks(model, self.source, *self.well.at(z, self.source[1]), z)

    def scores(
        self, model: EarthModel, z: Array, after: float | None, strength: float = 1
    ) -> tuple[float, float]:
        """For the valid times, from ``after`` behind the first break; and for those before it."""
        spectra = self.spectra(model, z, emitted=self.surface.emitted * np.float32(strength))
        down, up = self.sampling.traces(spectra).astype(float)
        times = np.resize(self.traveltimes(model, z), len(up))[:, None]
        period = 1 / self.experiment.band.dominant
        window = valid_window(self.t, times, period)
        lag = self.t - times - self.experiment.delay
        counted = window * (1 if after is None else ramp(lag, after, after + period))
        if not (norm := np.linalg.norm(down * counted)) or (window * (lag > 0)).max() < 0.5:
            raise InputError(
                f"the records end too soon to check the model at {z[0]:.0f} m; lower depth"
            )
        early = window * early_window(lag, period)
        return float(np.linalg.norm(up * counted) / norm), float(np.linalg.norm(up * early) / norm)
