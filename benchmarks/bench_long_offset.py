"""The effective reflection coefficient, and inversions with it."""

from benchmarks import Result, best_time
from flowcore_seismic.long_offset.forward import SphericalModel
from flowcore_seismic.long_offset.medium import Medium
from flowcore_seismic.long_offset.steps import long_offset_inversion, model_amplitudes

UPPER, LOWER = (2000, 1100, 1800), (2800, 1600, 2100)


def run():
    curves = model_amplitudes(
        upper=UPPER, lower=LOWER, depth=1000, frequency=32, offsets=(0, 5000, 25)
    )
    set_up = best_time(lambda: SphericalModel(curves, (2000, 2000)))
    model = SphericalModel(curves, (2000, 2000))
    seconds = best_time(lambda: model(Medium(*UPPER, *LOWER)), 20)
    yield Result("an ERC curve of 201 offsets", seconds, note=f"set-up {1e3 * set_up:.0f} ms")

    start = {"upper": UPPER, "lower": (3220, 1360, 2415)}
    for free in ("vp2", "vs2", "density2"), ("vp1", "vs1", "vp2", "vs2", "density2"):
        seconds = best_time(lambda free=free: long_offset_inversion(curves, free=free, **start), 1)
        yield Result(f"its inversion for {len(free)} parameters, from six starts", seconds)
