"""The layered modeller in VTI and in absorbing rock, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import hankel2

import exact
import vti
from flowcore_seismic.files.steps import model_to_rms
from flowcore_seismic.gathers import CmpGathers, EarthModel
from flowcore_seismic.modelling.steps import layered_earth, model_layered
from flowcore_seismic.physics.interfaces import coefficients
from flowcore_seismic.physics.interfaces import vti as product
from flowcore_seismic.survey.sorting import regroup
from flowcore_seismic.velocity.steps import inverse_nmo, nmo, pick_velocities, semblance

WAVELET = exact.ricker()
P = np.linspace(-3.5e-4, 3.5e-4, 8)


@pytest.mark.parametrize("wave", [0, 1])
def test_the_coefficients_solve_the_boundary_conditions(wave):
    found = product.scattering_matrix(vti.SHALE, vti.SAND, P)[:, wave].T
    assert_allclose(found, vti.scatter(vti.SHALE, vti.SAND, P, wave), atol=1e-10)


def test_without_anisotropy_they_are_zoeppritzs_under_water_and_past_critical_angles():
    p, water = np.r_[P, 5e-4, 9e-4, 2e-3, 9e-4 + 1e-4j], (1500, 0, 1000, 0, 0)
    found = product.scattering_matrix(water, vti.SAND, p)
    assert_allclose(found, coefficients.scattering_matrix(water[:3], vti.SAND[:3], p), atol=1e-10)
    found = product.free_surface_reflection(vti.SAND, p)
    assert_allclose(found, coefficients.free_surface_reflection(*vti.SAND[:2], p), atol=1e-10)


@pytest.mark.parametrize("mode", ["pp", "ps", "sp", "ss"])
def test_ruegers_terms_are_the_slopes_of_the_exact_coefficients(mode):
    rock, sines = (2400, 1150, 2250), np.array([0.1, 0.3, 0.6])
    down, up = ("ps".index(wave) for wave in mode)
    slopes = [
        vti.scatter((*rock, 0, 0), (*rock, *step), sines / 2400, down)[:, up].real / 1e-5
        for step in ((0, 1e-5), (1e-5, 0))
    ]
    assert_allclose(product.rueger_weights(mode, sines, 1150 / 2400), slopes, atol=1e-4)


def test_a_reflection_is_the_sum_of_its_exact_plane_waves():
    model = layered_earth(
        tops=[0, 500],
        **dict(
            zip(
                ["vp", "vs", "density", "epsilon", "delta"],
                zip(vti.SHALE, vti.SAND, strict=True),
                strict=True,
            )
        ),
    )
    found = model_layered(model, WAVELET, offsets=(-600, 600, 100), duration=0.8).data
    truth = vti.primaries(
        [0, 500], [vti.SHALE, vti.SAND], np.arange(-600, 601, 100), duration=0.804
    )
    # The sum leaves out grazing waves, which shows before 0.38 s.
    assert np.abs(found - truth.data)[:, 95:].max() < 0.01 * np.abs(truth.data).max()


def direct_wave(model, field):
    """The modelled wave 400 m below a line source, and ``field(offsets, ω)`` in time."""
    survey = {"source": "monopole", "receiver_depth": 400, "wavefield": "down", "direct": True}
    shot = model_layered(
        model, WAVELET, offsets=(0, 600, 200), duration=0.6, q_frequency=30, **survey
    )
    f = np.fft.rfftfreq(2048, 0.004)[1:]
    spectra = np.pad(
        field(shot.offsets[:, None], 2 * np.pi * f) * WAVELET.spectrum(f), ((0, 0), (1, 0))
    )
    truth = np.fft.irfft(spectra)[:, : shot.time.size] / 0.004
    assert np.abs(shot.data - truth).max() < 0.003 * np.abs(truth).max()


def test_elliptical_rock_is_isotropic_rock_stretched():
    def field(x, omega):
        return -0.25j * hankel2(0, omega / 2400 * np.hypot(x / 1.4**0.5, 400)) / 1.4**0.5

    direct_wave(vti.model([0], [(2400, 1150, 2250, 0.2, 0.2)]), field)


def test_a_constant_q_is_a_complex_velocity():
    def field(x, omega):
        power = np.arctan(1 / 40) / np.pi
        slowness = (
            (omega / (2 * np.pi * 30)) ** -power * (1 - 1j * np.tan(np.pi * power / 2)) / 2000
        )
        return -0.25j * hankel2(0, omega * slowness * np.hypot(x, 400))

    direct_wave(
        replace(EarthModel.from_layers([0], [2000], density=[1000]), q=np.full((1, 1), 40.0)), field
    )


def test_nmo_and_semblance_with_eta_hold_to_twice_the_depth():
    rocks = [vti.SHALE, (*vti.SHALE[:2], 2700, *vti.SHALE[3:])]
    shot = vti.primaries([0, 900], rocks, np.arange(0, 1801, 30), duration=1.3)
    gather, velocity = (
        regroup(shot, CmpGathers, shot.gather),
        model_to_rms(vti.model([0, 900], rocks)),
    )
    assert velocity.sample(0, 0.75).item() == pytest.approx(2400 * 1.1**0.5)
    assert velocity.sample_eta(0, 0.75).item() == pytest.approx(0.1)

    def spread_of_times(traces):
        return np.ptp(np.abs(traces.data).argmax(axis=1))

    flat = nmo(gather, velocity, max_stretch=0)
    assert (
        spread_of_times(flat) <= 1
        and spread_of_times(nmo(gather, velocity, max_stretch=0, eta=0)) > 4
    )
    assert_allclose(
        inverse_nmo(flat, velocity).data[:, 150:300],
        gather.data[:, 150:300],
        atol=0.01 * gather.data.max(),
    )

    scan = {"max_stretch": 0.5, "min_velocity": 2300, "max_velocity": 2800}
    bent, plain = (pick_velocities(semblance(gather, eta=eta, **scan)).velocity for eta in (0.1, 0))
    assert bent.sample(0, 0.75).item() == pytest.approx(2517, rel=0.005)
    assert plain.sample(0, 0.75).item() > 1.03 * 2517
    assert bent.to_model().epsilon[0, 0] == pytest.approx(0.1)
