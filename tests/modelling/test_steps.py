import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.modelling.steps import (
    build_earth,
    layered_earth,
    model_layered,
    plane_wave_coefficients,
    ricker,
)

MARINE = layered_earth(
    tops=(0, 150, 400), vp=(1500, 2000, 2600), vs=(0, 800, 1400), density=(1000, 1900, 2200)
)
WAVELET = ricker(frequency=20)


def test_coefficients_flow_writes_whole_degrees(cli, tmp_path):
    cli(
        "run",
        "coefficients",
        "upper=2000,1000,2100",
        "lower=4 km/s,2300,2.4 g/cc",
        "--out",
        tmp_path,
    )

    table = np.genfromtxt(tmp_path / "coefficients.csv", delimiter=",", names=True)
    assert table.dtype.names[:5] == ("angle", "pp_real", "pp_imag", "ps_real", "ps_imag")
    assert table["angle"].tolist() == list(range(91))
    assert list(table[40])[1:3] == pytest.approx([-0.29626, 0.16222], abs=1e-5)
    row = np.genfromtxt(tmp_path / "attributes.csv", delimiter=",", names=True)
    assert [row["critical_angle_p"], row["critical_angle_s"]] == pytest.approx(
        [30, 60.408], abs=5e-4
    )
    assert row["avo_class"] == 1


@pytest.mark.parametrize("lower", [(1500, 0, 1500), (2000, 800, 1900)])
def test_fluids_give_finite_curves_that_draw(lower):
    results = plane_wave_coefficients(upper=(1500, 0, 1000), lower=lower)
    assert all(np.isfinite(column).all() for column in results.exact.columns.values())
    assert not results.exact["ps"].any()
    assert all(result.plot().axes for result in results)


@pytest.mark.parametrize(
    "rock, message",
    [
        ("2000,1900,2100", "impossible with vp"),
        ("2.4,1.1,2100", "2.4 km/s"),
        ("2400,1100,2.1", "2.3 g/cc"),
        ("2400,-1,2100", "0 for a fluid"),
        ("2400,1100", "vp, vs and density"),
    ],
)
def test_impossible_rock_is_refused(rock, message):
    with pytest.raises(InputError, match=message):
        plane_wave_coefficients(upper=rock, lower="2400,1100,2100")


def test_sea_floor_records_pressure_and_motion_in_the_ratio_of_the_impedance():
    survey = {"offsets": 0, "duration": 0.2, "sea_floor": True, "source": "point"}
    pressure, vz = (
        model_layered(MARINE, ricker(frequency=50, dt=0.002), component=c, **survey)
        for c in ("pressure", "vz")
    )
    assert (pressure.component, vz.component, vz.receiver_z[0]) == ("pressure", "vz", 150)
    assert pressure.data.max() / vz.data.max() == pytest.approx(2000 * 1900, rel=0.02)


def test_a_well_makes_one_gather_for_each_offset():
    well = model_layered(
        MARINE, WAVELET, offsets=(0, 200, 200), receiver_depth=(50, 550, 100), duration=0.6
    )
    assert well.gather.tolist() == [1] * 6 + [2] * 6
    first_breaks = well.time.values[well.data[:6].argmax(axis=1)]
    expected = np.interp(well.receiver_z[:6], [0, 150, 400, 660], [0, 0.1, 0.225, 0.325])
    np.testing.assert_allclose(first_breaks, expected, atol=0.008)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"mode": "ps"}, "sea_floor=true"),
        ({"mode": "ss"}, "no S waves"),
        ({"component": "pressure", "free_surface": True}, "zero on a free surface"),
        ({"duration": 60, "offsets": (0, 9e5, 10)}, "too much"),
    ],
)
def test_records_that_cannot_be_made_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        model_layered(MARINE, WAVELET, **{"offsets": 100, "duration": 1} | options)


def test_curved_top_passes_through_its_depths():
    layers = [{"rock": "2000,900,2000"}, {"rock": "2400,1100,2100", "top": (500, 400, 500)}]
    reflectors = build_earth(layers=layers, x_range=(-1000, 1000), dx=500).reflectors
    np.testing.assert_allclose(reflectors.depth[:, 0], [500, 425, 400, 425, 500])
    assert reflectors.plot().axes
