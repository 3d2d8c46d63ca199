import warnings

import numpy as np
import pytest

from flowcore_seismic.physics.interfaces import coefficients, critical_angle, linearised

UPPER, LOWER = (2000, 1000, 2100), (4000, 2300, 2400)
WATER, OIL = (1500, 0, 1000), (1300, 0, 800)


@pytest.fixture(scope="module")
def bruges():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("bruges.reflection")


def slowness(angle, velocity=2000):
    return np.sin(np.radians(angle)) / velocity


@pytest.mark.parametrize(
    "upper, lower", [(UPPER, LOWER), (LOWER, UPPER), (WATER, LOWER), (UPPER, WATER), (WATER, OIL)]
)
def test_energy_flux_balances(upper, lower):
    p = np.linspace(0, 1e-3, 701)[:-1] + 1e-9
    speed = np.array([*upper[:2], *lower[:2]])[:, None]
    density = np.repeat([upper[2], lower[2]], 2)[:, None]
    flux = density * speed * np.sqrt(np.maximum(1 - (p * speed) ** 2, 0))

    matrix = coefficients.scattering_matrix(upper, lower, p)

    leaving = np.einsum("sp,sip->ip", flux, np.abs(matrix) ** 2)
    assert np.abs(leaving[flux > 0] / flux[flux > 0] - 1).max() < 1e-10


def test_all_sixteen_agree_with_bruges(bruges):
    for angle in (0, 10, 25, 29, 35, 50, 70):
        theirs = np.squeeze(bruges.scattering_matrix(*UPPER, *LOWER, angle))
        ours = coefficients.scattering_matrix(UPPER, LOWER, slowness(angle))
        np.testing.assert_allclose(ours, theirs.T, atol=1e-10)


def test_known_values_and_critical_angles():
    pp = coefficients.reflection_at_slowness(UPPER, LOWER, slowness(np.array([0, 20, 40])))
    np.testing.assert_allclose(pp, [0.39130, 0.32736, -0.29626 + 0.16222j], atol=1e-5)
    np.testing.assert_allclose(critical_angle(UPPER[0], LOWER[:2]), [30, 60.408], atol=5e-4)
    assert np.isnan(critical_angle(LOWER[0], UPPER[:2])).all()


def test_interfaces_and_slownesses_broadcast():
    lower = np.array([LOWER, WATER, (2500, 1200, 2200)]).T[..., None]
    p = slowness(np.linspace(0, 80, 9000))
    together = coefficients.reflection_at_slowness(UPPER, lower, p, "ps")
    for index in range(3):
        alone = coefficients.scattering_matrix(UPPER, lower[:, index, 0], p)[1, 0]
        np.testing.assert_array_equal(together[index], alone)


@pytest.mark.parametrize("angle", [15, 45, 75])
def test_complex_slowness_continues_the_real_coefficient(angle):
    p, step = slowness(angle), 1e-9
    around = coefficients.scattering_matrix(UPPER, LOWER, p + step * np.array([1, -1, 1j, -1j]))
    along, across = around[..., 0] - around[..., 1], around[..., 2] - around[..., 3]
    np.testing.assert_allclose(across, 1j * along, atol=1e-10)


def test_free_surface_is_the_limit_of_a_vanishing_fluid():
    p = slowness(np.array([0, 20, 60])) * 1.7
    limit = coefficients.scattering_matrix((340, 0, 1e-9), UPPER, p)[2:, 2:]
    np.testing.assert_allclose(
        coefficients.free_surface_reflection(2000, 1000, p), limit, atol=1e-9
    )


@pytest.mark.parametrize("form", ["pp", "ps", "sp", "ss", "shuey"])
def test_linearised_error_falls_with_the_square_of_the_contrast(form):
    angle = np.arange(0, 36, 5)

    def error(size):
        lower = np.multiply(UPPER, 1 + size * np.array([1.0, 1.6, -0.5]))
        mode = "pp" if form == "shuey" else form
        exact = coefficients.reflection_at_slowness(UPPER, lower, slowness(angle), mode)
        if form == "shuey":
            return np.abs(linearised.shuey(UPPER, lower, angle) - exact).max()
        return np.abs(
            linearised.linear_reflection_at_slowness(UPPER, lower, slowness(angle), mode) - exact
        ).max()

    assert error(0.02) / error(0.01) > 3.8
    assert error(0.01) < 3e-4


def test_hilterman_is_two_term_shuey_to_second_order_where_vp_is_twice_vs():
    def gap(size):
        lower = np.multiply(UPPER, 1 + size * np.array([1.0, 1.6, -0.5]))
        return abs(linearised.hilterman(UPPER, lower, 25) - linearised.shuey(UPPER, lower, 25, 2))

    assert gap(0.02) / gap(0.01) > 3.8


def test_avo_classes():
    found = linearised.avo_class([0.1, 0.01, -0.1, -0.1, 0.1], [-0.2, -0.2, -0.2, 0.1, 0.1])
    assert found.tolist() == [1, 2, 3, 4, 0]
