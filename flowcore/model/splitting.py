"""Running a step on pieces of its input and joining the results."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar, cast

import numpy as np

from flowcore.model import context
from flowcore.model.arrays import Array, scratch_array
from flowcore.model.gather import Gather

R = TypeVar("R")
Inputs = Mapping[str, Gather | None]


def _pieces(gather: Gather, dim: str) -> list[slice]:
    """Cuts that depend on the memory limit alone, never on the number of workers."""
    size = gather.sizes[dim]
    total = sum(item.data.nbytes for item in gather.variables() if dim in item.dims)
    count = -(-total // context.current().piece_bytes)
    allowed = gather.boundaries(dim)
    wanted = np.linspace(0, size, min(max(count, 1), size) + 1)
    cuts = np.unique(allowed[np.searchsorted(allowed, wanted)])
    return [slice(int(first), int(stop)) for first, stop in pairwise(cuts)]


def _shares(gather: Gather | None, leader: Gather, dim: str) -> bool:
    if gather is None or gather.sizes.get(dim) != leader.sizes[dim]:
        return False
    own, other = ([a for a in g.axes().values() if a.name == dim] for g in (gather, leader))
    return len(own) == len(other) and all(a.matches(b) for a, b in zip(own, other, strict=True))


def _run_piece(function: Callable[[Inputs], R], inputs: Inputs, dim: str, part: slice) -> R:
    leader = next(iter(inputs.values()))
    assert leader is not None
    return function(
        {
            name: gather.take(dim, part) if gather and _shares(gather, leader, dim) else gather
            for name, gather in inputs.items()
        }
    )


class _Joiner:
    """Collects the pieces of one result. Pieces may be shorter or longer than their inputs."""

    def __init__(self, first: Gather, dim: str, expected: int) -> None:
        self.first, self.dim, self.size = first, dim, 0
        self.variables = [item for item in first.variables() if dim in item.dims]
        self.arrays: dict[str, Array] = {}
        self._resize(expected)

    def _index(self, dims: tuple[str, ...], start: int, stop: int) -> tuple[slice, ...]:
        return (slice(None),) * dims.index(self.dim) + (slice(start, stop),)

    def _resize(self, capacity: int) -> None:
        for item in self.variables:
            shape = list(item.data.shape)
            shape[item.dims.index(self.dim)] = capacity
            array = scratch_array(tuple(shape), item.data.dtype)
            stride = max(1, self.first.sizes[self.dim])
            for start in range(0, self.size, stride):
                index = self._index(item.dims, start, min(start + stride, self.size))
                array[index] = self.arrays[item.name][index]
            self.arrays[item.name] = array
        self.capacity = capacity

    def add(self, piece: Gather) -> None:
        stop = self.size + piece.sizes[self.dim]
        if stop > self.capacity:
            self._resize(2 * stop)
        for item in piece.variables():
            if item.name in self.arrays:
                self.arrays[item.name][self._index(item.dims, self.size, stop)] = item.data
        self.size = stop

    def result(self) -> Gather:
        if self.size != self.capacity:
            self._resize(self.size)
        axes = {
            name: replace(axis, size=self.size)
            for name, axis in self.first.axes().items()
            if axis.name == self.dim
        }
        return self.first.with_arrays(self.arrays, **axes).with_state(like=self.first)


def run_in_pieces(function: Callable[[Inputs], R], inputs: Inputs, dim: str, label: str) -> R:
    leader = next(iter(inputs.values()))
    if leader is None or dim not in leader.sizes or len(parts := _pieces(leader, dim)) < 2:
        return function(inputs)
    joiners: list[_Joiner] = []
    result: Any = None
    for result in context.parallel_map(partial(_run_piece, function, inputs, dim), parts, label):
        pieces = result if isinstance(result, tuple) else (result,)
        joiners = joiners or [_Joiner(piece, dim, leader.sizes[dim]) for piece in pieces]
        for joiner, piece in zip(joiners, pieces, strict=True):
            joiner.add(piece)
    joined = [joiner.result() for joiner in joiners]
    return cast(R, result._make(joined) if hasattr(result, "_make") else joined[0])
