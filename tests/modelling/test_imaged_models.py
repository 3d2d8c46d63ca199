import numpy as np
import pytest

from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import (
    compare_coefficients,
    model_layered,
    ricker,
    thin_beds,
    tuning_curve,
)

# Table 3.2 of van Wijngaarden (1998).
TIGHT_SAND, POROUS_SAND, SHALE = (3156, 1522, 2494), (2510, 1141, 2338), (4427, 2641, 2620)


def imaged(model, frequency=35, max_angle=30, **survey):
    wavelet = ricker(frequency=frequency)
    shots = model_layered(model, wavelet, **{"offsets": (-2400, 2400, 15), "duration": 1} | survey)
    gathers = bifocal_migration(
        shots, model, wavelet, earth="layered", depth=1000, dz=2, transmission=True
    )
    return compare_coefficients(gathers, model, max_angle=max_angle)


def interface(table, number):
    rows = table["interface"] == number
    return table["imaged"][rows], table["exact"][rows]


def sand_in_shale(thickness):
    return imaged(thin_beds(host=SHALE, bed=POROUS_SAND, depth=600, thickness=thickness))


@pytest.mark.parametrize("thickness", [100, 50])
def test_thick_sand_follows_the_single_interface_curves(thickness):
    table = sand_in_shale(thickness)
    assert table["angle"].max() > 28
    np.testing.assert_allclose(*interface(table, 1), atol=0.002)
    np.testing.assert_allclose(*interface(table, 2), atol=0.003)


@pytest.mark.parametrize("thickness, low, high", [(10, 1.1, 1.4), (5, 0.4, 0.7)])
def test_thin_sand_tunes(thickness, low, high):
    found, alone = interface(sand_in_shale(thickness), 1)
    assert low < found[0] / alone[0] < high

    # At normal incidence the bed's response has a closed form.
    frequencies = np.arange(0.0, 125)
    r, delay = alone[0], np.exp(-4j * np.pi * frequencies * thickness / POROUS_SAND[0])
    response = r * (1 - delay) / (1 - r**2 * delay)
    expected = np.average(response.real, weights=np.abs(ricker(frequency=35).spectrum(frequencies)))
    assert found[0] == pytest.approx(expected, abs=0.01)


def test_three_beds_are_disturbed_by_conversions_when_thick_and_tune_when_thin():
    def errors(thickness, conversions):
        rocks = {"host": TIGHT_SAND, "bed": SHALE, "interbed": POROUS_SAND}
        model = thin_beds(**rocks, depth=600, thickness=thickness)
        table = imaged(model, max_angle=20, conversions=conversions)
        return [np.abs(np.subtract(*interface(table, number))).max() for number in (1, 2)]

    assert max(errors(100, False)) < 0.005 < max(errors(100, True)) < 0.03
    assert min(errors(5, True)) > 0.1


@pytest.mark.parametrize(
    "source, mode", [("monopole", "pp"), ("point", "ps"), ("dipole", "sp"), ("point", "ss")]
)
def test_every_mode_and_source_images_to_its_coefficient(source, mode):
    model = thin_beds(host=(2400, 1150, 2250), bed=(2650, 1450, 2200), depth=600, thickness=3000)
    survey = {"offsets": (-1500, 1500, 10), "duration": 1.6, "source": source, "mode": mode}
    table = imaged(model, 20, 25 if mode[0] == "p" else 12, **survey)
    np.testing.assert_allclose(*interface(table, 1), atol=1e-3)


def test_a_weak_wedge_tunes_where_the_rickers_side_lobe_meets_its_peak():
    curve = tuning_curve(ricker(frequency=30), host=(2500, 1200, 2200), bed=(2500, 1200, 2178))
    strongest = np.abs(curve.peak).argmax()
    assert curve.thickness.values[strongest] == pytest.approx(
        1250 * 1.5**0.5 / (np.pi * 30), abs=0.3
    )
    assert curve.peak[strongest] == pytest.approx(-22 / 4378 * (1 + 2 * np.exp(-1.5)), rel=0.005)


@pytest.mark.slow
def test_tuning_flow_sweeps_the_thickness(cli, tmp_path):
    cli("run", "tuning", "thickness=50,5", "--out", tmp_path)
    thick, thin = (
        np.genfromtxt(tmp_path / f"tuning_thickness={value}.csv", delimiter=",", names=True)[0]
        for value in (50, 5)
    )
    assert thick["imaged"] == pytest.approx(thick["exact"], abs=0.002)
    assert thin["imaged"] / thin["exact"] < 0.7
