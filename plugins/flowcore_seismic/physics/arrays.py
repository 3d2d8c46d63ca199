"""The array type of the physics code, and the way its loops are compiled."""

from typing import TYPE_CHECKING, Any, cast

from numpy.typing import NDArray

Array = NDArray[Any]

if TYPE_CHECKING:
    from _typeshed import IdentityFunction


def compiled(**options: Any) -> "IdentityFunction":
    """``numba.njit``, cached and free of the interpreter lock.

    The cache misses an edit to a callee in another file, so keep callees beside their callers.
    """
    import numba

    return cast(
        "IdentityFunction", numba.njit(cache=True, nogil=True, error_model="numpy", **options)
    )
