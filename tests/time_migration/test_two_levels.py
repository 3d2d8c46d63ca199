"""Guns near the surface and receivers under 200 m of water, with traveltimes by Snell's law."""

from dataclasses import replace

import numpy as np
import pytest

from flowcore_seismic.gathers import EarthModel, RmsVelocity, axis
from flowcore_seismic.time_migration.steps import equivalent_offset_gathers, kirchhoff_migration
from flowcore_seismic.velocity.steps import nmo, stack
from matched_filter.surveys import line, records, wavelets

TOPS, VP, VP_VS = (
    np.array([0, 200, 450, 900]),
    np.array([1500, 1800, 2200]),
    np.array([4, 3.2, 2.2]),
)
PP_TIMES = np.cumsum(2 * np.diff(TOPS) / VP)
PROFILE = [(PP_TIMES[1] - 0.001, 3.2), (PP_TIMES[1] + 0.001, 2.2)]
VELOCITY = RmsVelocity.from_model(EarthModel.from_layers(TOPS[:-1], VP))


def leg(speeds, top, distances):
    thickness = np.diff(np.maximum(TOPS, top))
    sines = (
        np.linspace(0, 0.999, 3000)[:, None]
        * speeds
        / speeds[thickness > 0].max()
        * (thickness > 0)
    )
    paths = thickness / np.sqrt(1 - sines**2)
    return np.interp(np.abs(distances), (paths * sines).sum(axis=1), (paths / speeds).sum(axis=1))


def diffraction(mode):
    """Of a point at x = 0, z = 900 m, and its vertical time."""
    up = VP / VP_VS if mode == "ps" else VP
    sources, receivers = line(np.arange(-900, 301, 20), np.arange(0, 701, 20))
    time = axis("t", 0, 0.004, 500)
    data = wavelets(time, leg(VP, 6, sources) + leg(up, 200, receivers), order=0.5)
    depths = {"source_z": np.full(len(data), 6.0), "receiver_z": np.full(len(data), 200.0)}
    return records(time, data, sources, receivers, mode=mode, **depths), leg(VP, 6, 0) + leg(
        up, 200, 0
    )


def migrated(shots, method, **params):
    params |= {"x_range": (-100, 100), "dx": 20, "spreading": False, "aperture": 500}
    if method == "kirchhoff":
        return stack(kirchhoff_migration(shots, VELOCITY, **params))
    return stack(nmo(*equivalent_offset_gathers(shots, VELOCITY, **params), max_stretch=0))


@pytest.mark.parametrize("method", ["equivalent", "kirchhoff"])
@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_a_point_is_focused_at_its_place_and_vertical_time(mode, method):
    shots, vertical = diffraction(mode)

    image = migrated(shots, method, vp_vs=PROFILE)
    blurred = migrated(replace(shots, source_z=None, receiver_z=None), method, vp_vs=2.6)

    column, sample = np.unravel_index(image.amplitude.argmax(), image.amplitude.shape)
    assert image.x.values[column] == 0
    assert image.vertical.values[sample] == pytest.approx(vertical, abs=0.004)
    assert image.amplitude.max() > 1.4 * np.abs(blurred.amplitude).max()


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_a_flat_reflector_is_flat_and_keeps_its_amplitude(mode):
    shots, vertical = diffraction(mode)
    points = np.linspace(0, 700, 701)[:, None]
    up, offsets = VP / VP_VS if mode == "ps" else VP, np.abs(shots.offsets)
    arrivals = (leg(VP, 6, points) + leg(up, 200, offsets - points)).min(axis=0)
    shots = replace(shots, data=wavelets(shots.time, arrivals))

    flat = kirchhoff_migration(
        shots, VELOCITY, vp_vs=PROFILE, x_range=(0, 0), spreading=False, max_angle=60
    )

    assert shots.time.values[flat.data[:-1].argmax(axis=1)] == pytest.approx(vertical, abs=0.004)
    assert flat.data[:-1].max(axis=1) == pytest.approx(1, abs=0.15)
