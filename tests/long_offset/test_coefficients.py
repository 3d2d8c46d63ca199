"""Effective and plane-wave coefficients, against exact integrals and published figures."""

import csv
from itertools import groupby

import numpy as np
import pytest

import spherical
from flowcore import FlowcoreWarning, InputError, Table
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.long_offset import anisotropy, curvature
from flowcore_seismic.long_offset import steps as long_offset
from flowcore_seismic.long_offset.medium import Medium
from flowcore_seismic.modelling.steps import model_layered, ricker
from spherical import MODEL_1, TANK

HTI = Medium(*MODEL_1["upper"], *MODEL_1["lower"], -0.1, -0.05, -0.1)
FRACTURED = Medium(1484, 0, 1000, 2709, 1382, 1200, -0.0019, -0.0069, -0.0439)


def test_every_row_of_the_reference_table_is_matched(shared):
    with (shared / "reference" / "spherical-wave-pp.csv").open() as file:
        rows = [[float(cell) for cell in row[1:]] for row in list(csv.reader(file))[1:]]
    assert len(rows) == 168
    for _, group in groupby(rows, lambda row: (row[:7], row[8])):
        table = np.array(list(group))
        first, exact = table[0], table[:, 11::2] - 1j * table[:, 12::2]
        found = long_offset.spherical_coefficients(
            upper=first[:3],
            lower=first[3:6],
            depth=first[6],
            frequency=first[8],
            offsets=table[:, 7],
        )
        names = "plane_wave", "pressure", "erc", "transverse"
        assert np.abs(np.transpose([found[name] for name in names]) - exact).max() < 1e-8


@pytest.mark.parametrize(
    ("upper", "lower", "depth", "frequency"),
    [
        pytest.param((1500, 0, 1030), (5500, 3100, 2800), 40, 5, id="hard sea floor"),
        pytest.param((1500, 0, 1030), (1650, 200, 1700), 100, 30, id="soft sea floor"),
        pytest.param((1500, 0, 1000), (1900, 0, 1800), 300, 20, id="two fluids"),
        pytest.param((2400, 1200, 2200), (4800, 2700, 2600), 10, 2, id="near field"),
        pytest.param((3500, 1900, 2500), (2300, 1100, 2100), 800, 40, id="slower rock"),
    ],
)
def test_other_rocks_match_an_independent_integral(upper, lower, depth, frequency):
    offsets = depth * np.array([0, 0.3, 1, 2.2, 5, 12])
    found = long_offset.spherical_coefficients(
        upper=upper, lower=lower, depth=depth, frequency=frequency, offsets=offsets
    )
    exact = [spherical.reflected(upper, lower, depth, frequency, offset) for offset in offsets]
    ours = np.transpose([found[name] for name in ("pressure", "erc", "transverse")])
    assert np.abs(ours - np.conj(exact)).max() < 1e-8


@pytest.mark.parametrize(
    ("frequency", "offset", "height"), [(8, 3555, 1.085), (32, 2685, 1.051), (128, 2330, 1.044)]
)
def test_the_maximum_nears_the_critical_offset_as_the_frequency_rises(frequency, offset, height):
    offsets = np.arange(2000, 4000, 5)
    size = abs(
        long_offset.spherical_coefficients(**MODEL_1, frequency=frequency, offsets=offsets)["erc"]
    )
    assert offsets[size.argmax()] == pytest.approx(offset, abs=5)
    assert size.max() == pytest.approx(height, abs=1e-3)


def test_at_the_interface_the_wavefront_has_half_the_radius():
    at_interface = long_offset.spherical_coefficients(
        **MODEL_1, frequency=32, offsets=[2400], at="interface"
    )
    exact = spherical.reflected(MODEL_1["upper"], MODEL_1["lower"], 500, 32, 1200)[1]
    assert at_interface["erc"][0] == pytest.approx(exact.conjugate(), abs=1e-8)


def test_synthetic_gathers_equal_those_of_the_reflectivity_method():
    wavelet, rocks = ricker(frequency=20), np.transpose([(1500, 0, 1000), (2500, 1200, 2000)])
    survey = {"offsets": (0, 1500, 50), "duration": 1.4}
    ours = long_offset.model_spherical(
        wavelet, upper=rocks[:, 0], lower=rocks[:, 1], depth=300, **survey
    )
    theirs = model_layered(
        EarthModel.from_layers([0, 300], *rocks), wavelet, source="point", **survey
    )
    assert np.abs(ours.data - theirs.data).max() < 1e-3 * np.abs(theirs.data).max()


@pytest.mark.parametrize(
    ("medium", "azimuth", "expected", "critical"),
    [
        (HTI, 0, (0.213239, 0.195135, -0.021747 - 0.962628j), 52.996),
        (HTI, 45, (0.206287, 0.208271, -0.522764 - 0.675287j), 47.867),
        (HTI, 90, (0.198797, 0.211266, -0.636527 - 0.477091j), 45.585),
        (FRACTURED, 30, (0.353753, -0.022968 - 0.159396j, -0.094189 - 0.026015j), None),
    ],
)
def test_hti_coefficients_match_the_tabulated_ones(medium, azimuth, expected, critical):
    p = np.sin(np.radians([20, 40, 60])) / medium.vp1
    assert anisotropy.reflection_hti(medium, p, azimuth) == pytest.approx(
        np.conj(expected), abs=1e-6
    )
    if critical:
        assert anisotropy.critical_angle(medium, azimuth) == pytest.approx(critical, abs=1e-3)


@pytest.mark.parametrize(
    ("medium", "azimuth"), [(HTI, 90), (Medium(*HTI[:6]), 25), (FRACTURED, 90)]
)
def test_without_anisotropy_along_the_line_the_coefficient_is_isotropic(medium, azimuth):
    p = np.linspace(0, 2.5, 60) * (1 - 0.01j) / medium.vp1
    exact = spherical.plane_wave(medium.upper, medium.lower, p).conj()
    assert anisotropy.reflection_hti(medium, p.conj(), azimuth) == pytest.approx(exact, abs=1e-11)


@pytest.mark.parametrize("azimuth", [0, 30, 70])
def test_the_linear_hti_form_holds_for_weak_contrasts(azimuth):
    table = long_offset.anisotropic_coefficients(
        upper=(2000, 1100, 1800),
        lower=(2040, 1122, 1836),
        anisotropy=(-0.02, -0.02, -0.02),
        azimuth=azimuth,
        max_angle=25,
    )
    assert np.abs(table["exact"] - table["linear"]).max() < 3e-4


@pytest.mark.parametrize(
    ("d11", "d22", "radii", "spreading"),
    [
        (0, 0, (707.11, 848.53, 1414.21), 1414.21),
        (-4e-4, 0, (623.92, 809.72, 1563.08), 1673.32),
        (0, -4e-4, (623.92, 766.15, 1333.40), 1549.19),
        (-4e-4, -4e-4, (558.24, 734.37, 1464.95), 1833.03),
    ],
)
def test_curved_interfaces_have_the_tabulated_radius_and_spreading(d11, d22, radii, spreading):
    rays = [
        curvature.trace_rays(np.array([1000.0]), 500, 500, (d11, d22, 0), share)
        for share in (0, 0.2, 1)
    ]
    assert [each.radius[0] for each in rays] == pytest.approx(radii, abs=0.01)
    assert rays[-1].spreading[0] == pytest.approx(spreading, abs=0.01)


def test_a_syncline_that_focuses_is_refused():
    with pytest.warns(FlowcoreWarning), pytest.raises(InputError, match="focuses"):
        long_offset.spherical_coefficients(**MODEL_1, frequency=32, offsets=[0], curvature=[2e-3])


def test_curvature_is_measured_on_a_picked_dome():
    x, y = (values.ravel() for values in np.meshgrid(*[np.arange(-600, 601, 50.0)] * 2))
    depth = 700 - 200 * np.exp(-1e-6 * x**2 - 0.5e-6 * y**2)
    found = long_offset.horizon_curvature(Table(columns={"x": x, "y": y, "depth": depth}), x=0)
    assert [found[name][0] for name in ("depth", "d11", "d22")] == pytest.approx(
        [500, -4e-4, -2e-4], rel=0.01
    )


def test_frequency_attributes_match_the_tabulated_ones():
    found = long_offset.model_frequency_attributes(
        **TANK, offsets=(20, 540, 2), band=(100, 400), count=6
    )
    for column, offset, height in ((0, 360, 1.089), (2, 354, 1.343), (5, 346, 1.547)):
        assert found.offset[found.amplitude[:, column].argmax()] == offset
        assert found.amplitude[:, column].max() == pytest.approx(height, abs=1e-3)
    delays = found.delay[np.searchsorted(found.offset, [96, 300, 400]), 2]
    assert 1e6 * delays == pytest.approx([0.40, 22.1, -1478], rel=0.02)


def test_attributes_measured_on_a_gather_equal_the_modelled_ones():
    survey, band = {"offsets": (20, 340, 20)}, {"band": (150, 300), "count": 4}
    gather = long_offset.model_spherical(ricker(frequency=220, dt=4e-4), **TANK, **survey)
    measured = long_offset.frequency_attributes(gather, **TANK, **band)
    modelled = long_offset.model_frequency_attributes(
        **TANK, **survey, **band, component="pressure"
    )
    assert np.abs(measured.amplitude - modelled.amplitude).max() < 2e-3
    assert np.abs(measured.delay - modelled.delay).max() < 0.05 * np.abs(modelled.delay).max()
