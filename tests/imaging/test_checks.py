from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import flowcore
from flowcore_seismic.gathers import EarthModel, RmsVelocity
from flowcore_seismic.modelling.steps import model_layered, ricker
from flowcore_seismic.preprocessing.steps import agc
from flowcore_seismic.velocity.steps import nmo

WAVELET = ricker(frequency=25, dt=0.004)


@cache
def shots(tops=(0, 400, 700), source="dipole"):
    density = 2000 + 300 * np.random.default_rng(0).random(len(tops))
    earth = EarthModel.from_layers(tops, np.full(len(tops), 2000), None, density)
    return model_layered(earth, WAVELET, offsets=(0, 1400, 10), duration=1.5, source=source)


@pytest.fixture
def doubts(tmp_path):
    def run(records, wavelet=WAVELET, **values):
        # Through a file that says nothing of what was done to them.
        replace(records).save(tmp_path / "shots.zarr")
        wavelet.save(tmp_path / "wavelet.zarr")
        files = {"shots": tmp_path / "shots.zarr", "wavelet": tmp_path / "wavelet.zarr"}
        values = {"velocity": 2000, "earth": "layered", "depth": 900} | files | values
        results = flowcore.run("avp", values, quiet=True)
        found = {each.name.partition(" (")[0]: each.verdict for each in results.checks}
        assert results["contrasts"].calibrated == ("fail" not in found.values())
        return {name: verdict for name, verdict in found.items() if verdict != "pass"}

    return run


def test_a_clean_survey_passes_every_check(doubts):
    assert doubts(shots()) == {}


@pytest.mark.parametrize("velocity, verdict", [(2600, None), (3250, "fail")])
def test_a_change_of_polarity_with_angle_is_not_taken_for_moveout(doubts, velocity, verdict):
    earth = EarthModel.from_layers((0, 400), (2600, 2830), (1150, 1520), (2280, 2150))
    survey = {"offsets": (0, 1400, 10), "duration": 1, "source": "point", "conversions": False}
    records = model_layered(earth, WAVELET, **survey)

    assert doubts(records, velocity=velocity, depth=600).get("residual moveout at 30°") == verdict


def test_a_dipole_that_is_called_a_point_source_fails(doubts):
    found = doubts(shots(), source="point")

    assert found["phase of the reflections"] == "fail"


@pytest.mark.parametrize("factor", [1e-5, 1e3])
def test_a_wavelet_in_other_units_fails(doubts, factor):
    found = doubts(shots(), replace(WAVELET, amplitude=WAVELET.amplitude * factor))

    assert found == {"strongest reflection coefficient": "fail"}


@pytest.mark.parametrize("velocity", [1600, 2500])
def test_a_wrong_velocity_fails(doubts, velocity):
    assert doubts(shots(), velocity=velocity)["residual moveout at 30°"] == "fail"


def test_records_that_have_had_nmo_fail(doubts):
    found = doubts(nmo(shots(), RmsVelocity.constant(2000)))

    assert found["likeness of near and far traces"] == "fail"


def test_a_gain_is_noticed_where_reflections_fill_the_record(doubts):
    full = shots((0, *range(200, 1500, 23)), "point")
    gained = replace(full, data=full.data * full.time.values.astype(np.float32) ** 2)

    assert doubts(full) == {}
    assert doubts(gained)["growth of the records"] == "fail"
    assert "fail" in doubts(agc(full)).values()


def test_offsets_in_decimetres_fail(doubts):
    stretched = replace(shots(), receiver_x=20 * shots().receiver_x)

    with_units = doubts(stretched)
    assert with_units["longest offset over the distance that the fastest wave goes"] == "fail"
    assert with_units["aliased share of the band at 30°"] == "warn"
