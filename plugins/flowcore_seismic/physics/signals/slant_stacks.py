"""The Radon transform of one gather or of many, on plain arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from flowcore_seismic.physics.arrays import Array


def _each(transform: Callable[[Array], Array], data: ArrayLike, rows: Array, name: str) -> Array:
    data = np.asarray(data)
    if data.ndim < 2 or rows.shape != data.shape[-2:-1]:
        raise ValueError(f"{name} has shape {rows.shape}, which does not fit data of {data.shape}")
    results = np.array([transform(gather) for gather in data.reshape(-1, *data.shape[-2:])])
    return results.reshape(*data.shape[:-2], *results.shape[1:])


def radon_stack(traces: ArrayLike, positions: ArrayLike, slopes: ArrayLike, dt: float) -> Array:
    """The sum of traces along lines, with exact shifts. It is the adjoint of `radon_spread`.

        panel(slope, τ) = Σ traces(position, τ + slope · position)

    Parameters
    ----------
    traces
        Amplitudes, as [..., position, time].
    positions
        At any spacing, as [position]: offsets in m for the linear transform, or their squares for
        the parabolic one.
    slopes
        As [slope], in s for each unit of position.
    dt
        The sample interval, in s.

    Returns
    -------
    The panel on the times of the traces, as [..., slope, τ]. Multiply it by the trace interval
    for the integral over position.
    """
    from flowcore_seismic.physics.signals import radon

    x, p = np.asarray(positions, float), np.asarray(slopes, float)
    return _each(lambda gather: radon.stack(gather, x, p, dt), traces, x, "positions")


def radon_spread(panel: ArrayLike, positions: ArrayLike, slopes: ArrayLike, dt: float) -> Array:
    """Each sample of a panel drawn along its line. It is the adjoint of `radon_stack`.

        traces(position, t) = Σ panel(slope, t - slope · position)

    Parameters
    ----------
    panel
        Amplitudes, as [..., slope, τ].
    positions
        At any spacing, as [position]: offsets in m for the linear transform, or their squares for
        the parabolic one.
    slopes
        As [slope], in s for each unit of position.
    dt
        The sample interval, in s.

    Returns
    -------
    The traces on the times of the panel, as [..., position, time].
    """
    from flowcore_seismic.physics.signals import radon

    x, p = np.asarray(positions, float), np.asarray(slopes, float)
    return _each(lambda gather: radon.spread(gather, x, p, dt), panel, p, "slopes")


def radon_fit(
    traces: ArrayLike, positions: ArrayLike, slopes: ArrayLike, dt: float, damping: float = 1e-3
) -> Array:
    """The panel whose `radon_spread`, L, is closest to the traces.

        panel = (LᵀL + damping · N I)⁻¹ Lᵀ traces,   for N positions

    Parameters
    ----------
    traces
        Amplitudes, as [..., position, time].
    positions
        At any spacing, as [position]: offsets in m for the linear transform, or their squares for
        the parabolic one.
    slopes
        As [slope], in s for each unit of position, and in equal steps.
    dt
        The sample interval, in s.
    damping
        A small positive number. More gives a smoother panel and a looser fit.

    Returns
    -------
    The panel on the times of the traces, as [..., slope, τ].
    """
    from flowcore_seismic.physics.signals import radon

    x, p = np.asarray(positions, float), np.asarray(slopes, float)
    if len(p) > 2 and np.ptp(np.diff(p)) > 1e-4 * abs(p[1] - p[0]):
        raise ValueError("the slopes must be in equal steps")
    return _each(
        lambda gather: radon.least_squares(gather, x, p, dt, damping), traces, x, "positions"
    )
