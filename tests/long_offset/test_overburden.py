"""The example of Skopintseva (2011), chapter 6."""

import numpy as np
import pytest

from flowcore_seismic.long_offset import steps as long_offset
from flowcore_seismic.long_offset.power_law import PowerLaw

# v0, ratio, depth; angle and relative spreading at 2000 m; errors to 2500 m and to 3575 m
TABLE = np.array(
    [
        [1878.07, 1.49270, 1000.316, 59.568, 0.9915, 1.65, -2.77, 1.80, 0.99, -7.08, -0.96],
        [1854.91, 1.49035, 1000.212, 58.307, 0.9931, 0.99, -1.73, 1.19, 0.54, -4.80, -0.22],
        [1829.15, 1.49270, 1000.108, 57.238, 0.9960, 0.45, -0.82, 0.58, 0.24, -2.25, 0.08],
        [1800, 1.5, 1000, 56.310, 1, 0, 0, 0, 0, 0, 0],
        [1766.32, 1.51305, 999.887, 55.490, 1.0053, -0.38, 0.75, -0.56, -0.20, 1.70, -0.23],
        [2234.79, 1, 1006.808, 44.806, 0.7979, -6.32, 10.19, -11.77, -4.04, 24.74, -0.42],
    ]
)
TRUE = PowerLaw(1, 1800, 1.5, 1000)


@pytest.fixture(scope="module")
def laws():
    t0, vnmo, heterogeneity = TRUE.moveout()
    return long_offset.power_law_velocities(t0=t0, vnmo=vnmo, heterogeneity=heterogeneity)


def test_the_laws_that_share_a_moveout_are_the_tabulated_ones(laws):
    assert TRUE.moveout() == pytest.approx((0.901034, 2234.785, 1.054209), rel=1e-6)
    found = np.transpose([laws[name] for name in ("v0", "ratio", "depth")])
    assert found == pytest.approx(TABLE[:, :3], rel=5e-6)


def test_angles_and_spreading_are_the_tabulated_ones(laws):
    rays = long_offset.overburden_rays(laws, offsets=(2000, 2000, 1))
    assert rays["angle"] == pytest.approx(TABLE[:, 3], abs=1e-3)
    assert rays["spreading"] / rays["spreading"][3] == pytest.approx(TABLE[:, 4], abs=1e-4)


def test_no_ray_reflects_past_grazing():
    assert np.isnan(TRUE.rays(np.array([4465.0, 4480]))[0]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("fit", "longest", "columns"),
    [("signed", 2500, slice(5, 8)), ("magnitude", 3575, slice(8, 11))],
)
def test_a_wrong_law_costs_the_tabulated_errors(laws, fit, longest, columns):
    errors, _ = long_offset.overburden_errors(
        laws, vs=1380, density=1800, lower=(2850, 1600, 2100), max_offset=longest, fit=fit
    )
    found = np.transpose([errors[f"{name}_error"] for name in ("vp2", "vs2", "density2")])
    assert found[1:] == pytest.approx(TABLE[1:, columns], abs=0.02)
    # Past the critical angle, the tabulated answer for n = -2 is the next local minimum to ours.
    assert found[0] == pytest.approx(TABLE[0, columns], abs=0.02 if fit == "signed" else 0.45)
