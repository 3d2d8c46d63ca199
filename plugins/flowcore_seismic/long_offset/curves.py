"""Amplitude against offset, with all that is needed to model it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

import numpy as np

from flowcore import Array, Gather, InputError, Table, variable, write_csv
from flowcore_seismic.gathers import Wavelet
from flowcore_seismic.survey.columns import need_column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Recorded = Literal["ray", "pressure", "vx", "vz", "total"]
"""Displacement along the ray, pressure, one component, or the length of the vector."""

Normalisation = Literal["mean", "nearest", "none"]

MOST_FREQUENCIES = 40


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AmplitudeCurves(Gather):
    """Amplitudes without spreading, along one line or several azimuths, in order of offset."""

    offset: Array = variable("trace", unit="m")
    amplitude: Array = variable("trace")
    azimuth: Array = variable("trace", unit="deg")
    angle: Array = variable("trace", unit="deg")
    radius: Array = variable("trace", unit="m")
    """Of the wavefront: the ray's length, or the apparent radius under a curved interface."""
    frequency: Array = variable("frequency", unit="Hz")
    power: Array = variable("frequency")
    """Each frequency's share of the source's energy, or of the traces' where there are spectra."""
    spectra: Array | None = variable("trace", "frequency", optional=True)
    """The measured amplitudes, which stand in for an unknown wavelet."""
    component: Recorded = "ray"
    medium: list[float] | None = None
    """The values of the `Medium`, if the curves were modelled."""

    def lines(self) -> dict[float, Array]:
        """The traces of each azimuth."""
        return {float(a): np.flatnonzero(self.azimuth == a) for a in np.unique(self.azimuth)}

    def normalise(self, values: Array, by: Normalisation = "mean") -> Array:
        """Divide each line of ``values`` by its mean or by its value at the nearest offset."""
        scaled = np.array(values, float)
        for rows in self.lines().values() if by != "none" else ():
            scaled[rows] /= (values[rows].mean() if by == "mean" else values[rows[0]]) or 1.0
        return scaled

    def arranged(self, by: Normalisation) -> Self:
        curves = self.take("trace", np.lexsort((self.offset, self.azimuth)))
        if by == "nearest" and not all(curves.amplitude[r[0]] for r in curves.lines().values()):
            raise InputError("the nearest offset has no amplitude; normalise by the mean instead")
        return replace(curves, amplitude=curves.normalise(curves.amplitude, by))

    def within(self, max_offset: float | None) -> Self:
        return self.take("trace", np.flatnonzero(self.offset <= (max_offset or np.inf) + 1e-6))

    def thinned(self, count: int) -> Self:
        """On at most ``count`` frequencies that share the energy evenly, to be modelled quickly."""
        if len(self.frequency) <= count:
            return self
        shares = np.cumsum(self.power) / self.power.sum()
        chosen = np.searchsorted(shares, (np.arange(count) + 0.5) / count)
        kept, repeats = np.unique(chosen, return_counts=True)
        curves = replace(self.take("frequency", kept), power=repeats / count)
        if curves.spectra is None:
            return curves
        return replace(curves, amplitude=np.linalg.norm(curves.spectra, axis=1))

    def draw(self, figure: "Figure") -> None:
        panel, lines = figure.subplots(), self.lines()
        for azimuth, rows in lines.items():
            panel.plot(self.offset[rows], self.amplitude[rows], ".-", ms=3, label=f"{azimuth:g}°")
        band = " to ".join(f"{f:.4g}" for f in np.unique(self.frequency[[0, -1]]))
        panel.set(xlabel="offset (m)", ylabel=f"amplitude ({self.component}), {band} Hz")
        if 1 < len(lines) <= 18:
            panel.legend(title="azimuth", ncols=2)


def write_curves(curves: Gather, path: Path) -> None:
    """As the table that ``amplitudes_from_table`` takes back."""
    assert isinstance(curves, AmplitudeCurves)
    columns = {"offset_m": curves.offset, "amplitude": curves.amplitude}
    write_csv(Table(columns=columns | {"azimuth": curves.azimuth, "angle": curves.angle}), path)


def band_of(frequencies: Array, power: Array, level: float) -> tuple[float, float]:
    """The frequencies about the peak whose power, less the noise floor, passes ``level`` of it."""
    excess = (power - np.percentile(power, 10))[1:]
    peak, weak = excess.argmax(), np.flatnonzero(excess < level * excess.max())
    first = weak[weak < peak].max(initial=-1) + 1
    last = weak[weak > peak].min(initial=len(excess)) - 1
    return float(frequencies[first + 1]), float(frequencies[last + 1])


def source_spectrum(
    frequency: float | None, wavelet: Wavelet | None, band: tuple[float, float] | None
) -> tuple[Array, Array]:
    """The frequencies of a curve, and each one's share of the energy."""
    if (frequency is None) == (wavelet is None):
        raise InputError(
            "give either frequency, for amplitudes at one frequency, or a wavelet, for RMS ones"
        )
    if wavelet is None:
        return np.array([frequency], float), np.ones(1)
    if band is None:
        scan = np.linspace(0, min(0.5 / wavelet.time.step, 8 * wavelet.mean_frequency()), 500)
        band = band_of(scan, np.abs(wavelet.spectrum(scan)) ** 2, 1e-3)
    frequencies = np.linspace(*band, MOST_FREQUENCIES)
    power = np.abs(wavelet.spectrum(frequencies)) ** 2
    if not power.any():
        raise InputError("the wavelet holds no signal in the band; check the file and the band")
    return frequencies, power / power.sum()


def offsets_and_amplitudes(table: Table) -> tuple[Array, Array]:
    offset = need_column(table, ("offset", "offsets"), "m")
    return np.abs(offset), need_column(table, ("amplitude", "amplitudes", "amp"))
