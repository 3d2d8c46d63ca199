"""Wavelets, curves of amplitude against angle, and where a line is like them."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore_seismic.gathers import (
    Detection,
    Wavelet,
)
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.physics.signals.levels import thinned
from flowcore_seismic.plotting.cubes import Picture, draw_cube
from flowcore_seismic.plotting.panels import (
    draw_section,
    draw_trace,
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


def draw_detection(detection: Detection, figure: "Figure") -> None:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    if detection.grid and detection.grid.is_cube:
        score = Picture(detection.score, "score", (0, 1), "magma_r")
        best = Picture(
            detection.best, "number of the likest curve", (0, len(detection.names)), "viridis"
        )
        return draw_cube(figure, detection.grid, detection.x, detection.vertical, [score, best])
    left, right = figure.subplots(1, 2, sharey=True)
    if detection.x.size == 1:
        draw_trace(left, detection.score[0], detection.vertical)
        left.set(xlabel="score", xlim=(0, 1))
    else:
        draw_section(
            left,
            detection.score,
            detection.x,
            detection.vertical,
            limits=(0, 1),
            colours="magma_r",
            bar="score",
        )
    count = len(detection.names)
    hues = (
        colormaps["tab10"](np.arange(count))
        if count <= 10
        else colormaps["turbo"](np.linspace(0, 1, count))
    )
    image = draw_section(
        right, detection.best, detection.x, detection.vertical, limits=(-0.5, count + 0.5)
    )
    image.set(cmap=ListedColormap(["white", *hues]), interpolation="nearest")
    shown = thinned(count + 1, 20)
    bar = figure.colorbar(image, pad=0.02, aspect=30)
    bar.set_ticks(
        range(count + 1)[shown], labels=["none", *detection.names][shown], parse_math=False
    )
    if detection.x.size == 1:
        right.set_xticks([detection.x.start])
    right.label_outer()
