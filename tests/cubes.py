"""Cubes of known Shuey terms on a rotated grid, and a reader that is segyio's alone."""

import numpy as np
import segyio

from formats.builders import write

CORNER, ALONG = 450_000 + 6_520_000j, 25 * np.exp(0.5j)
DOWN = 1.5j * ALONG
DT = 0.004


def ricker(lag, frequency=25):
    a = (np.pi * frequency * lag) ** 2
    return (1 - 2 * a) * np.exp(-np.minimum(a, 60))


class Survey:
    """Three reflectors. The middle one is a dome, with gas under its crest."""

    def __init__(self, shape=(10, 14), samples=150):
        self.shape, self.t = shape, DT * np.arange(samples)
        self.row, self.column = (index.ravel() for index in np.indices(shape))
        self.points = CORNER + self.row * DOWN + self.column * ALONG
        self.inline, self.crossline = 1400 - 4 * self.row, 700 + 2 * self.column
        radius = np.hypot(self.row / (shape[0] - 1) - 0.5, self.column / (shape[1] - 1) - 0.5)
        self.top, self.gas = 0.28 + 0.06 * radius**2, radius < 0.3
        self.events = [
            (0.12 + 0.0005 * self.column, 0.1, -0.12),
            (self.top, np.where(self.gas, -0.12, -0.06), np.where(self.gas, -0.25, 0.07)),
            (0.46 - 0.0005 * self.row, 0.08, -0.1),
        ]

    def term(self, number, frequency=25, delay=0.0):
        """[bin, sample]: the intercept for 1, and the gradient for 2."""
        return sum(
            np.reshape(event[number], (-1, 1))
            * ricker(self.t - event[0][:, None] - delay, frequency)
            for event in self.events
        )

    def stack(self, angles, **wavelet):
        share = np.mean(np.sin(np.radians(angles)) ** 2)
        return self.term(1, **wavelet) + share * self.term(2, **wavelet)

    def write(self, path, data, rows=slice(None), **fields):
        placed = {"cdpx": 100 * self.points.real, "cdpy": 100 * self.points.imag}
        placed |= {"inline": self.inline, "crossline": self.crossline}
        placed = {name: values[rows] for name, values in placed.items()}
        return write(path, data[rows], **placed | {"scalco": -100} | fields)

    def stacks(self, folder, angles=(8, 20, 32), rows=slice(None), noise=0.0):
        random = np.random.default_rng(3)
        return [
            self.write(
                folder / f"stack{number}.sgy",
                self.stack(angle) + noise * random.standard_normal((len(self.row), len(self.t))),
                rows,
            )
            for number, angle in enumerate(angles)
        ]

    def order(self, inline, crossline):
        """The survey's own bin of each pair of numbers."""
        return ((1400 - inline) // 4 * self.shape[1] + (crossline - 700) // 2).astype(int)

    def of(self, cube):
        """The survey's own bin at each x of a gather."""
        return self.order(*cube.numbers())


def opened(path, regular=True):
    """The samples, inlines, crosslines, map positions and trace types of a file."""
    with segyio.open(path, ignore_geometry=not regular) as file:
        inline, crossline, x, y, scalar, kind = (
            file.attributes(byte)[:] for byte in (189, 193, 181, 185, 71, 29)
        )
        points = (x + 1j * y) * np.maximum(scalar, 1) / np.maximum(-scalar, 1)
        return file.trace.raw[:], inline, crossline, points, kind
