from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel2

import exact
from flowcore_seismic.decomposition import steps
from flowcore_seismic.gathers import EarthModel, ShotRecords, axis
from flowcore_seismic.physics.waves import decomposition

X, DT, SAMPLES = np.arange(-3000, 3001, 15.0), 0.004, 600
FREQUENCIES = np.fft.rfftfreq(2 * SAMPLES, DT)[1:]
OMEGA = 2 * np.pi * FREQUENCIES
VP, VS, DENSITY = 2000.0, 1150.0, 2000.0
SOLID = EarthModel.from_layers([0], [VP], [VS], [DENSITY])
NEAR = np.abs(X) <= 500


def record(spectra, **fields):
    full = np.pad(spectra * exact.ricker(15, delay=0.1).spectrum(FREQUENCIES), ((0, 0), (1, 0)))
    geometry = {"gather": np.ones(len(X), int), "source_x": 0 * X, "receiver_x": X}
    return ShotRecords(
        time=axis("t", 0, DT, SAMPLES), data=np.fft.irfft(full)[:, :SAMPLES], **geometry | fields
    )


def line_source(below, x=X):
    """Pressure and vz in water, from a vertical dipole that far below the receivers."""

    def pressure(below):
        k, r = OMEGA / 1500, np.hypot(x, below)[:, None]
        return k * below / r * hankel2(1, k * r)

    return pressure(below), (pressure(below + 0.01) - pressure(below - 0.01)) / (
        0.02j * OMEGA * 1000
    )


def misfit(found, expected, scale=None):
    scale = expected if scale is None else scale
    return np.linalg.norm((found - expected)[NEAR]) / np.linalg.norm(scale[NEAR])


def plane_waves(*responses, speed=VP, depth=500):
    """Records of the waves that rise from a buried line source, each times response(p)."""
    angles = np.radians(np.linspace(-70, 70, 701))
    p, fade = np.sin(angles) / speed, np.cos(angles * 90 / 70) ** 2
    delays = np.outer(X, p) + depth * np.cos(angles) / speed
    weights = np.stack([fade * response(p) for response in responses], axis=1)
    spectra = np.zeros((len(responses), len(X), len(OMEGA)), complex)
    phase, turn = np.ones(delays.shape, complex), np.exp(-1j * OMEGA[0] * delays)
    for index in range(int(50 / FREQUENCIES[0])):
        phase *= turn
        spectra[..., index] = (phase @ weights).T
    return [record(each) for each in spectra]


def test_up_and_down_leak_under_one_per_cent():
    (up, up_vz), (down, down_vz) = line_source(500), line_source(-350)
    pressure, vz = record(up + down), record(up_vz + down_vz)
    result = steps.decompose_pressure(pressure, vz)
    assert (
        misfit(
            steps.decompose_pressure(record(down), record(down_vz)).up.data, 0, record(down).data
        )
        < 0.01
    )
    # What is lost here is the grazing part that the taper takes out.
    assert misfit(result.up.data, record(up).data) < 0.03
    assert misfit(result.down.data, record(down).data) < 0.03

    joined = steps.compose_pressure(record(up), record(down))
    assert misfit(joined.vz.data, vz.data) < 0.01


def test_irregular_receivers_decompose_too():
    x = X + np.random.default_rng(0).uniform(-4, 4, len(X))
    up, vz = (record(field, receiver_x=x) for field in line_source(500, x))
    assert misfit(steps.decompose_pressure(up, vz).down.data, 0, up.data) < 0.01


@pytest.fixture(scope="module")
def free_surface():
    """An upgoing P wave and the surface's motion, by Aki and Richards' problem 5.6."""

    def motion(p):
        qp, qs, bend = np.sqrt(VP**-2 - p**2), np.sqrt(VS**-2 - p**2), VS**-2 - 2 * p**2
        return np.array([4 * p * qp * qs, -2 * qp * bend]) / (
            VS**2 * DENSITY * (bend**2 + 4 * p**2 * qp * qs)
        )

    return plane_waves(np.ones_like, lambda p: motion(p)[0], lambda p: motion(p)[1])


def test_p_and_s_leak_under_one_per_cent(free_surface):
    incident, vx, vz = free_surface
    p, s = steps.decompose_surface(vx, vz, SOLID)
    assert misfit(s.data, 0, incident.data) < 0.01
    assert misfit(p.data, incident.data) < 0.01
    assert (p.mode, s.mode) == ("pp", "ps")

    back = steps.compose_surface(incident, replace(incident, data=0 * incident.data), SOLID)
    assert max(misfit(back.vx.data, vx.data), misfit(back.vz.data, vz.data)) < 0.01


def test_the_wrong_sign_of_kx_fails_that_test(free_surface):
    incident, *motion = free_surface
    vx, vz = (replace(each, data=each.data[::-1]) for each in motion)
    assert misfit(steps.decompose_surface(vx, vz, SOLID).s.data, 0, incident.data) > 0.3


def test_elastic_decomposition_inverts_composition():
    p = np.linspace(-8e-4, 8e-4, 40)
    product = np.einsum(
        "ijp,jkp->pik",
        decomposition.elastic_decomposition(p, VP, VS, DENSITY),
        decomposition.elastic_composition(p, VP, VS, DENSITY),
    )
    assert np.abs(product - np.eye(4)).max() < 1e-9


def test_sea_floor_records_of_a_wave_from_above_hold_nothing_upgoing():
    from flowcore_seismic.physics.interfaces.coefficients import transmission_at_slowness

    def motion(p):
        tp, ts = (
            transmission_at_slowness((1500, 0, 1000), (VP, VS, DENSITY), p, mode)
            for mode in ("pp", "ps")
        )
        cos_p, cos_s = np.sqrt(1 - (p * VP) ** 2), np.sqrt(1 - (p * VS) ** 2)
        vz = tp * cos_p - ts * p * VS
        reflected = 1 - vz / np.sqrt(1 - (p * 1500) ** 2)
        return 1000 * 1500 * (1 + reflected), tp * p * VP + ts * cos_s, vz

    pressure, vx, vz = plane_waves(*(lambda p, i=i: motion(p)[i] for i in range(3)))
    for field in steps.decompose_sea_floor(pressure, vx, vz, SOLID):
        assert misfit(field.data, 0, pressure.data) < 0.01


@pytest.mark.parametrize("earth", ["layered", "varying"])
def test_two_forces_combine_into_a_pure_p_source(earth):
    # By reciprocity, a force radiates P as an upgoing P wave moves the surface along that force.
    def radiated(p):
        qp, qs, bend = np.sqrt(VP**-2 - p**2 + 0j), np.sqrt(VS**-2 - p**2), VS**-2 - 2 * p**2
        return np.array([2 * p * qs, bend]) / (VS**2 * (bend**2 + 4 * p**2 * qp * qs))

    pure, horizontal, vertical = plane_waves(
        np.ones_like, lambda p: radiated(p)[0], lambda p: radiated(p)[1]
    )
    if earth == "varying":  # the same offsets, as one receiver under many shots
        moved = {"source_x": -X, "receiver_x": 0 * X, "gather": np.arange(len(X))}
        horizontal, vertical = replace(horizontal, **moved), replace(vertical, **moved)
    p, s = steps.decompose_sources(vertical, horizontal, SOLID, earth=earth)
    assert misfit(p.data, pure.data) < 0.01
    assert misfit(s.data, 0, pure.data) < 0.01
    assert (p.mode, s.mode) == ("pp", "sp")

    forces = steps.compose_sources(p, s, SOLID, earth=earth)
    assert misfit(forces.horizontal.data, horizontal.data) < 0.02


@pytest.mark.parametrize("side", ["receiver", "source"])
def test_deghosting_removes_the_mirror_image(side):
    direct, mirrored = line_source(590)[0], line_source(610)[0]
    ghosted = record(direct - mirrored, source_z=0 * X + 10, receiver_z=0 * X + 10)
    clean = steps.deghost(ghosted, side=side, earth="layered", stabilisation=0.02)
    assert misfit(clean.data, record(direct).data) < 0.02
    assert misfit(steps.deghost(record(direct), depth=10, inverse=True).data, ghosted.data) < 0.01


def test_an_arrays_directivity_is_removed():
    weights = (1, 2, 3, 2)
    array = (
        sum(
            w * line_source(400, X + shift)[0]
            for w, shift in zip(weights, (-15, -5, 5, 15), strict=True)
        )
        / 8
    )
    single = record(line_source(400)[0])
    assert misfit(record(array).data, single.data) > 0.1
    restored = steps.remove_directivity(record(array), elements=4, spacing=10, weights=weights)
    assert misfit(restored.data, single.data) < 0.01
