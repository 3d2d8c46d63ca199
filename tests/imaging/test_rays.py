"""In a velocity that rises along x, rays are circles and keep their vertical slowness."""

import numpy as np
from numpy.testing import assert_allclose

from flowcore_seismic.imaging.coverage import Coverage
from flowcore_seismic.imaging.rays import sort_by_local_slowness
from flowcore_seismic.physics.rays import tracing

GRADIENT, DEPTH, CELL, SPEED = 0.5, 800, 10, 2750
COLUMN = 150
SLOWNESS = np.tile(1 / (SPEED + GRADIENT * CELL * (np.arange(301) - COLUMN)), (81, 1))


def fan():
    return tracing.fans_in(SLOWNESS.astype(np.float32), np.array([COLUMN]), CELL, CELL, 40)[:, -1:]


def at_the_surface(sine):
    """The shift and the horizontal slowness of a ray that leaves upward at this sine."""
    q = np.sqrt(1 - sine**2) / SPEED
    end = sine - q * GRADIENT * DEPTH
    speed = np.sqrt(1 - end**2) / q
    return (speed - SPEED) / GRADIENT, end / speed


def test_rays_bend_toward_the_slower_side():
    sines = np.linspace(-tracing.FAN_SINE, tracing.FAN_SINE, tracing.FAN_SIZE)[10:-10]
    shift, p = at_the_surface(sines)

    rays = fan()[0, 0, 10:-10]

    assert_allclose(rays[:, tracing.SHIFT], shift, atol=1.5)
    assert_allclose(rays[:, tracing.BEND], p - sines / SPEED, rtol=0.01)


def test_the_spread_of_a_fan_is_how_fast_its_rays_part():
    uniform = np.full((81, 1), 1 / SPEED, np.float32)
    rays = tracing.fans_in(uniform, np.array([0]), CELL, CELL, 40)[0, -1]
    p = np.linspace(-tracing.FAN_SINE, tracing.FAN_SINE, tracing.FAN_SIZE) / SPEED

    parting = np.gradient(rays[:, tracing.SHIFT], p)

    assert_allclose(rays[10:-10, tracing.SPREAD], parting[10:-10], rtol=0.01)


def test_each_local_slowness_reads_the_surface_wave_that_bends_into_it():
    p = np.linspace(-4e-4, 4e-4, 81)
    here, fans = SLOWNESS[-1:, [COLUMN]].astype(np.float32), fan().copy()
    everywhere = Coverage(np.ones((2, 2, 2), np.float32), 0.0, -1e4, 2e4, 10.0)

    read, _ = sort_by_local_slowness(
        p[None, :, None].astype(np.complex64),
        p,
        np.zeros(1),
        np.zeros(1),
        (here, here),
        (fans, fans),
        np.zeros((1, 1), np.float32),
        everywhere,
        100.0,
        0.9,
        False,
    )

    # The incident wave is the upgoing ray reversed.
    assert_allclose(read[0, 22:-22, 0].real, -at_the_surface(-p[22:-22] * SPEED)[1], atol=1e-6)
