"""Where a well is cut into uniform layers."""

import heapq

import numpy as np

from flowcore import Array


def natural_tops(z: Array, logs: Array, layers: int, thinnest: float) -> Array:
    """Up to ``layers`` tops, each put where it most lowers the variance of the logs' logarithms."""
    sums = np.pad(np.cumsum(np.log(logs), axis=1), ((0, 0), (1, 0)))
    edges = np.r_[z[0], (z[1:] + z[:-1]) / 2, z[-1]]
    candidates: list[tuple[float, int, int, int]] = []

    def consider(first: int, stop: int) -> None:
        cuts = np.arange(first + 1, stop)
        cuts = cuts[np.minimum(edges[cuts] - edges[first], edges[stop] - edges[cuts]) >= thinnest]
        above, below = cuts - first, stop - cuts
        upper, lower = sums[:, cuts] - sums[:, [first]], sums[:, [stop]] - sums[:, cuts]
        step = upper / above - lower / below
        gain = (step**2).sum(axis=0) * above * below / (stop - first)
        if gain.max(initial=0) > 1e-12:
            heapq.heappush(candidates, (-gain.max(), int(cuts[gain.argmax()]), first, stop))

    consider(0, len(z))
    chosen = [0]
    while candidates and len(chosen) < layers:
        _, cut, first, stop = heapq.heappop(candidates)
        chosen.append(cut)
        consider(first, cut)
        consider(cut, stop)
    return np.asarray(edges[sorted(chosen)])
