import functools
from dataclasses import replace

import numpy as np
import pytest

from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.demultiple.marchenko import plane_wave_multiples
from flowcore_seismic.demultiple.steps import remove_internal_multiples
from flowcore_seismic.gathers import EarthModel, Gain
from flowcore_seismic.modelling.steps import (
    add_noise,
    layered_earth,
    minimum_phase,
    model_grid,
    model_layered,
    ricker,
)

pytestmark = pytest.mark.filterwarnings("ignore:waves past")

WAVELET = ricker(frequency=20)
BED = layered_earth(tops=[0, 300, 500], vp=[2000, 3000, 2000], density=[2000, 2600, 2000])


@functools.cache
def records(source="dipole", multiples=True, wavelet=WAVELET, model=BED):
    survey = {"offsets": [0, 1600, 12.5], "duration": 1.1, "source": source}
    return model_layered(model, wavelet, internal_multiples=multiples, **survey)


def removed(shots, wavelet=WAVELET, **settings):
    return remove_internal_multiples(
        shots, wavelet, **{"velocity": 2000, "earth": "layered"} | settings
    )


def left_of(multiples, predicted, near):
    return np.linalg.norm((multiples - predicted)[near]) / np.linalg.norm(multiples[near])


def test_the_multiples_of_a_bed_are_its_geometric_series():
    top, base, response = 0.5, -0.4, np.zeros(120)
    response[20] = top
    response[50::30] = (1 - top**2) * base * (-top * base) ** np.arange(3)
    expected = response * (np.arange(120) > 50)
    assert plane_wave_multiples(response, response, 4) == pytest.approx(expected, abs=1e-9)
    assert plane_wave_multiples(2.1 * response, response, 4) is None


@pytest.mark.parametrize("source", ["dipole", "monopole", "point"])
def test_one_gather_loses_its_multiples_and_keeps_its_primaries(source):
    shot, truth = records(source), records(source, multiples=False)
    found, near = removed(shot), shot.offsets < 400
    assert left_of(shot.data - truth.data, found.multiples.data, near) < 0.3
    early = shot.time.values < 0.5
    assert left_of(truth.data[:, early], found.primaries.data[:, early], near) < 0.01


def test_a_causal_wavelet_noise_and_a_gap_in_the_near_offsets_do_little_harm():
    wavelet = minimum_phase(WAVELET)
    shot, truth = records("point", wavelet=wavelet), records("point", False, wavelet)
    rows = np.flatnonzero(shot.offsets >= 50)
    found = removed(add_noise(shot, wavelet, signal_to_noise=30).take("trace", rows), wavelet)
    assert left_of((shot.data - truth.data)[rows], found.multiples.data, rows < 30) < 0.4


@pytest.mark.parametrize("error", [0.7, 1.5, 10])
def test_a_wrong_scale_is_found_and_measured(error):
    wavelet = replace(WAVELET, amplitude=error * WAVELET.amplitude)
    with pytest.warns(FlowcoreWarning, match="not in the units") as said:
        removed(records(), wavelet)
    text = next(str(each.message) for each in said if "scale=" in str(each.message))
    assert float(text.partition("scale=")[2].split()[0]) * error == pytest.approx(1, abs=0.1)


def test_equations_without_a_solution_leave_the_records_as_they_were():
    with pytest.warns(FlowcoreWarning) as said:
        found = removed(records(), scale=0.3)
    assert any("do not converge" in str(each.message) for each in said)
    assert np.array_equal(found.primaries.data, records().data)


def test_gained_records_are_refused():
    with pytest.raises(InputError, match="without gain"):
        removed(records().with_state(Gain.APPLIED))


@pytest.mark.slow
def test_a_line_over_a_wedge_loses_its_multiples():
    """By finite differences. Only density changes, so each event is that of an image source."""
    x, z, slope = np.arange(-1500, 1501, 5.0), np.arange(0, 600, 2.0), 0.1
    inside = (z >= 200) * np.clip((400 + slope * x[:, None] - z) / 4 + 0.5, 0, 1)
    model = EarthModel(x=x, z=z, vp=np.full(inside.shape, 2000.0), density=1000 + 1500 * inside)
    wavelet = ricker(frequency=14)
    shots = model_grid(
        model, wavelet, shots=[-750, 750, 30], offsets=[-900, 900, 30], duration=0.95
    )
    found = removed(shots, wavelet, earth="varying")

    near = (np.abs(shots.midpoints) < 200) & (np.abs(shots.offsets) < 200)
    first_multiple = (600 + 2 * slope * shots.midpoints[:, None]) / 1000
    window = (np.abs(shots.time.values - first_multiple) < 0.06) * near[:, None]
    early = (shots.time.values < first_multiple - 0.12) * near[:, None]
    assert left_of(shots.data, found.multiples.data, window) < 0.2
    assert left_of(shots.data, found.primaries.data, early) < 0.01
