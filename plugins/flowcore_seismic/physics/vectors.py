"""Sixteen floats as one value in compiled code.

LLVM maps the type to whatever the processor has: one AVX-512 register, two of AVX2, four of NEON.
Numba's cache does not notice an edit to this file: clear it by hand after one.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from flowcore_seismic.physics.arrays import Array

LANES = 16

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)


def aligned_zeros(shape: tuple[int, ...]) -> Array:
    """Float32 zeros that start on a cache line. A vector that straddles two loads at half speed."""
    size = math.prod(shape)
    spare = np.zeros(size + LANES, np.float32)
    start = -(spare.ctypes.data // spare.itemsize) % LANES
    return spare[start : start + size].reshape(shape)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="float32x16")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_vector = _Vector()


def _operation(returns: Any, emit: Callable[..., Any], *arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(arguments[0], types.Array):
            data = context.make_array(arguments[0])(context, builder, values[0]).data
            values = (builder.gep(data, [values[1]]), *values[2:])
        result = emit(builder, *values)
        return context.get_dummy_value() if returns is types.void else result

    return returns(*arguments), generate


def _splat(builder: Any, scalar: Any) -> Any:
    single = builder.insert_element(_VECTOR(ir.Undefined), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(single, single, ir.VectorType(cgutils.int32_t, LANES)(None))


def _load(typing: Any, array: Any, start: Any) -> Any:
    """Sixteen floats from position ``start`` of a contiguous array's flat data, unchecked."""

    def emit(builder: Any, at: Any) -> Any:
        return builder.load(builder.bitcast(at, _VECTOR.as_pointer()), align=4)

    return _operation(_vector, emit, array, types.intp)


def _repeat(typing: Any, array: Any, position: Any) -> Any:
    """One float of a contiguous array's flat data in every lane, unchecked."""
    return _operation(_vector, lambda b, at: _splat(b, b.load(at)), array, types.intp)


def _store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    def emit(builder: Any, at: Any, value: Any) -> None:
        builder.store(value, builder.bitcast(at, _VECTOR.as_pointer()), align=4)

    return _operation(types.void, emit, array, types.intp, _vector)


def _fill(typing: Any, scalar: Any) -> Any:
    return _operation(_vector, _splat, types.float32)


def _add(typing: Any, a: Any, b: Any) -> Any:
    return _operation(_vector, lambda builder, a, b: builder.fadd(a, b), _vector, _vector)


def _subtract(typing: Any, a: Any, b: Any) -> Any:
    return _operation(_vector, lambda builder, a, b: builder.fsub(a, b), _vector, _vector)


def _multiply(typing: Any, a: Any, b: Any) -> Any:
    return _operation(_vector, lambda builder, a, b: builder.fmul(a, b), _vector, _vector)


def _divide(typing: Any, a: Any, b: Any) -> Any:
    return _operation(_vector, lambda builder, a, b: builder.fdiv(a, b), _vector, _vector)


def _maximum(typing: Any, a: Any, b: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", a, b), a, b)

    return _operation(_vector, emit, _vector, _vector)


def _multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, in one instruction where there is one."""

    def emit(builder: Any, a: Any, b: Any, c: Any) -> Any:
        return builder.fadd(builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)

    return _operation(_vector, emit, _vector, _vector, _vector)


load, repeat, store, fill = map(intrinsic, (_load, _repeat, _store, _fill))
add, subtract, multiply, multiply_add = map(intrinsic, (_add, _subtract, _multiply, _multiply_add))
divide, maximum = map(intrinsic, (_divide, _maximum))
