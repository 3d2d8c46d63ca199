"""What a bank of curves finds along a line."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers.placed import Gridded
from flowcore_seismic.gathers.sections import Image, image_of
from flowcore_seismic.plotting.cubes import Picture, draw_cube

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Detection(Gridded):
    """How like each point's gather is to the likest of some curves, and which curve that is."""

    score: Array = variable("x", "vertical")
    """From 0 for noise to 1 for a perfect match."""
    best: Array = variable("x", "vertical")
    """The curve's number, from 1, or 0 where the score is under the threshold."""
    names: list[str]

    def only(self, name: str) -> Image:
        return image_of(self, name)

    def draw(self, figure: "Figure") -> None:
        from matplotlib import colormaps
        from matplotlib.colors import ListedColormap

        if self.grid and self.grid.is_cube:
            score = Picture(self.score, "score", (0, 1), "magma_r")
            best = Picture(self.best, "number of the likest curve", (0, len(self.names)), "viridis")
            return draw_cube(figure, self.grid, self.x, self.vertical, [score, best])
        left, right = figure.subplots(1, 2, sharey=True)
        if self.x.size == 1:
            plotting.draw_trace(left, self.score[0], self.vertical)
            left.set(xlabel="score", xlim=(0, 1))
        else:
            plotting.draw_section(
                left,
                self.score,
                self.x,
                self.vertical,
                limits=(0, 1),
                colours="magma_r",
                bar="score",
            )
        count = len(self.names)
        hues = (
            colormaps["tab10"](np.arange(count))
            if count <= 10
            else colormaps["turbo"](np.linspace(0, 1, count))
        )
        image = plotting.draw_section(
            right, self.best, self.x, self.vertical, limits=(-0.5, count + 0.5)
        )
        image.set(cmap=ListedColormap(["white", *hues]), interpolation="nearest")
        shown = plotting.thinned(count + 1, 20)
        bar = figure.colorbar(image, pad=0.02, aspect=30)
        bar.set_ticks(
            range(count + 1)[shown], labels=["none", *self.names][shown], parse_math=False
        )
        if self.x.size == 1:
            right.set_xticks([self.x.start])
        right.label_outer()
