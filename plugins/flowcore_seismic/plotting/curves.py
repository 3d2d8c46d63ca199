"""Wavelets, and curves of amplitude against angle."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore_seismic.gathers import (
    Wavelet,
)
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.plotting.panels import (
    shown,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_wavelet(wavelet: Wavelet, figure: "Figure") -> None:
    in_time, in_frequency = figure.subplots(1, 2)
    in_time.plot(wavelet.time.values, wavelet.amplitude)
    in_time.set(xlabel="time (s)", ylabel="amplitude")
    frequencies = np.linspace(0, 0.5 / wavelet.time.step, 400)
    in_frequency.plot(frequencies, np.abs(wavelet.spectrum(frequencies)))
    in_frequency.set(xlabel="frequency (Hz)", ylabel="amplitude spectrum")


def draw_avo_curves(curves: AvoCurves, figure: "Figure") -> None:
    figure.set_size_inches(7, 4)
    panel, across = figure.subplots(), curves.across.values
    panel.axhline(0, color="gray", linewidth=0.6)
    for name, curve in zip(curves.names, curves.amplitude, strict=True):
        panel.plot(across, curve, label=name)
    if curves.background is not None:
        scale = np.abs(curves.amplitude).max() / np.abs(curves.background).max()
        panel.plot(across, scale * curves.background, "k--", label="background, scaled")
    relative = curves.across.name == "fraction"
    label = "fraction of the way to the mute" if relative else shown(curves.across)[1]
    panel.set(xlabel=label, ylabel="amplitude")
    for text in panel.legend(ncols=1 + len(curves.names) // 12, fontsize="small").get_texts():
        text.set_parse_math(False)
