"""A patch of receivers over a plane that dips across the line, against its image sources."""

from dataclasses import replace

import numpy as np
import pytest

from exact import ricker
from flowcore import InputError
from flowcore_seismic.gathers import EarthModel, Grid, ShotRecords, axis
from flowcore_seismic.physics.signals import wavelets
from flowcore_seismic.vsp.steps import pseudo_vsp, scan_model
from vsp.cases import relative

DT, DELAY, FREQUENCY, SPEED = 0.008, 0.12, 10, 2000
T, WAVELET = DT * np.arange(110), ricker(FREQUENCY, DT, DELAY)
DEPTH, DIP = 300, np.radians(10)
NORMAL = np.array([0, -np.sin(DIP), np.cos(DIP)])


def cube(rock):
    """Of ``rock(x, y, z)``, which gives vp and density, on a grid that is turned on the map."""
    turn = np.exp(0.4j)
    grid = Grid.cube(range(61), range(61)).placed(-1800 * (1 + 1j) * turn, 60j * turn, 60 * turn)
    points, z = grid.points(grid.bins.values)[:, None], np.arange(0, 701, 5.0)
    vp, density = np.broadcast_arrays(*rock(points.real, points.imag, z), points.real + z)[:2]
    return EarthModel(x=grid.bins.values, z=z, vp=vp, density=density, grid=grid)


def under_the_plane(x, y, z):
    return np.clip((z - DEPTH - y * np.tan(DIP)) / 5 + 0.5, 0, 1)


def wave(source, points):
    r = np.linalg.norm(points - source, axis=-1)[..., None]
    return wavelets.ricker(T - DELAY - r / SPEED, FREQUENCY) / (4 * np.pi * r)


def image_of(source):
    return source + 2 * (DEPTH * np.cos(DIP) - source @ NORMAL) * NORMAL


def shots_at(sources, reach=1000):
    """Over a contrast of density alone, whose coefficient is 1/3 at every angle."""
    side = np.arange(-reach, reach + 1, 40.0)
    x, y = (each.ravel() for each in np.meshgrid(side, side, indexing="ij"))
    data = [wave(image_of(source), np.c_[x, y, 0 * x]) / 3 for source in sources]
    return ShotRecords(
        time=axis("t", 0, DT, len(T)),
        data=np.concatenate(data).astype(np.float32),
        gather=np.repeat(np.arange(len(sources)), len(x)),
        source_x=np.repeat(sources[:, 0], len(x)),
        source_y=np.repeat(sources[:, 1], len(x)),
        receiver_x=np.tile(x, len(sources)),
        receiver_y=np.tile(y, len(sources)),
    )


WELL = {"well_x": 60, "well_y": 90, "depth": 450, "dz": 75}
LEVELS = np.c_[np.full(7, 60), np.full(7, 90), 75 * np.arange(7)]
ORIGIN = np.zeros((1, 3))
DENSER = cube(lambda *at: (SPEED, 1000 * (1 + under_the_plane(*at))))


def test_two_way_gives_the_image_source_above_the_plane_and_only_the_direct_wave_below():
    vsp = pseudo_vsp(shots_at(ORIGIN), DENSER, WAVELET, **WELL)
    direct, reflected = wave(ORIGIN, LEVELS), wave(image_of(ORIGIN[0]), LEVELS) / 3
    valid = (T < 0.6) & (vsp.first_break[:, None] - 0.04 < T)
    assert relative((vsp["up"] * valid)[1:4], (reflected * valid)[1:4]) < 0.13
    assert relative((vsp["pressure"] * valid)[5:], (4 / 3 * direct * valid)[5:]) < 0.13


@pytest.mark.slow
def test_the_direct_wave_follows_a_gradient_across_the_line():
    model = cube(lambda x, y, z: (SPEED + 0.4 * y, 1000.0))
    y = -300
    well = {"well_x": 0, "well_y": y, "depth": 400, "dz": 200}
    shot = shots_at(ORIGIN, 400)
    vsp = pseudo_vsp(shot, model, WAVELET, scheme="one-way", part="source", **well)
    exact = np.arccosh(1 + 0.16 * (y**2 + 400**2) / (2 * SPEED * (SPEED + 0.4 * y))) / 0.4
    trace = vsp["down"][-1].astype(float)
    energy = trace**2 + wavelets.quadrature(trace) ** 2
    assert np.average(T, weights=energy**2) - DELAY == pytest.approx(exact, abs=1e-3)
    assert vsp.first_break[-1] - DELAY == pytest.approx(exact, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("flat", [False, True])
def test_a_line_of_shots_sums_to_a_line_source(flat):
    x = np.arange(-600, 601, 50.0)
    sources = np.c_[x, 0 * x, 0 * x]
    model = replace(DENSER, density=0 * DENSER.density + 1000) if flat else DENSER
    well = WELL | {"well_x": 0, "depth": 225}
    vsp = pseudo_vsp(shots_at(sources), model, WAVELET, areal=0, scheme="one-way", **well)
    line = np.arange(-3000, 3001, 10.0)[:, None] * [1, 0, 0]
    levels = LEVELS[1:4] * [0, 1, 1]
    reflected = 10 / 3 * sum(wave(image_of(source), levels) for source in line)
    event = np.abs(T - T[reflected.argmax(axis=1), None]) < 0.04
    assert relative(vsp["up"][1:] * event, reflected * event) < 0.1
    assert vsp.first_break[1:] - DELAY == pytest.approx(
        np.hypot(90, levels[:, 2]) / SPEED, abs=1e-3
    )


def test_a_cube_has_no_layers_to_scan():
    with pytest.raises(InputError, match="no layers to change"):
        scan_model(shots_at(ORIGIN, 400), DENSER, WAVELET)
