from dataclasses import replace

import numpy as np
import pytest

from events import decibels
from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.marine.steps import (
    estimate_signature,
    measure_water,
    regularise_shots,
    remove_direct_wave,
    remove_surface,
)
from flowcore_seismic.modelling.steps import model_layered, ricker
from marine.seas import FLOOR, SPEED, air_gun, earth, likeness, raw, without_surface


def prepared(shots, earth="layered"):
    water = measure_water(shots)
    return regularise_shots(remove_direct_wave(shots, water), water, earth=earth), water


@pytest.mark.parametrize("source", ["point", "monopole"])
@pytest.mark.parametrize(("direct", "least", "error"), [(True, 0.995, 0.05), (False, 0.95, 0.2)])
def test_the_signature_and_the_water_are_found(source, direct, least, error):
    shots = raw(source, direct=direct)
    regular, water = prepared(shots)
    found = estimate_signature(regular, shots, water)

    correlation, scale = likeness(air_gun(), found.wavelet)
    assert correlation > least
    assert scale == pytest.approx(1, abs=error)
    assert ("direct_wave" in found.estimates.columns) == direct
    assert found.water["water_velocity"] == pytest.approx(SPEED, rel=0.01 if direct else 0.02)
    assert found.water["water_depth"] == pytest.approx(FLOOR, abs=2 if direct else 5)


def test_a_wavelet_of_zero_phase_keeps_its_first_half():
    wavelet = ricker(frequency=20, dt=0.004)
    shots = model_layered(
        earth(), wavelet, offsets=(100, 1200, 20), duration=1.3, source="point", free_surface=True
    )
    regular, water = prepared(shots)

    assert likeness(wavelet, estimate_signature(regular, shots, water).wavelet)[0] > 0.97


@pytest.mark.parametrize(
    ("source", "shots"), [("point", 1), ("monopole", 1), ("monopole", 30), ("point", 30)]
)
def test_what_is_left_is_the_record_of_a_sea_without_a_surface(source, shots):
    regular, water = prepared(raw(source, shots, noise=0), "varying" if shots > 1 else "layered")
    waves = remove_surface(regular, air_gun(), water)

    part = waves.upgoing.slices()[len(waves.upgoing.slices()) // 2]
    offsets = waves.upgoing.offsets[part]
    truth = without_surface(source, waves.wavelet, (0, offsets[-1] + 0.01, offsets[1])).data
    t = regular.time.values
    inside = (offsets[:, None] < 700 * t) & (offsets[:, None] >= 100) & (t > 0.4) & (t < 1.1)
    before = (waves.upgoing.data[part] - truth) * inside * t
    assert decibels(before, before - waves.multiples.data[part] * inside * t) > 10
    assert regular.filled[regular.offsets < 90].all()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda w: replace(w, amplitude=w.amplitude / 10), "no sea floor has that"),
        (lambda w: replace(w, amplitude=-w.amplitude), "the estimates differ"),
    ],
)
def test_a_wrong_known_signature_fails_a_check(change, said):
    shots = raw()
    regular, water = prepared(shots)
    estimate_signature(regular, shots, water, air_gun())
    with pytest.warns(FlowcoreWarning) as caught:
        estimate_signature(regular, shots, water, change(air_gun()))

    assert any(said in str(each.message) for each in caught)


def test_a_tow_depth_that_the_notches_belie_fails_a_check():
    shots = raw()
    with pytest.warns(FlowcoreWarning, match="ghost notch at 3. Hz .* the records have none"):
        measure_water(replace(shots, receiver_z=shots.receiver_z * 0 + 22))


def test_offsets_that_are_too_long_fail_the_speed_of_the_water():
    shots = raw()
    with pytest.warns(FlowcoreWarning, match="speed of the water .* unit of the offsets"):
        measure_water(replace(shots, receiver_x=1.1 * shots.receiver_x))


def test_clipped_records_are_noticed():
    shots = raw(shots=3)
    limit = 0.3 * np.abs(shots.data).max()
    with pytest.warns(FlowcoreWarning, match="clipped traces"):
        measure_water(replace(shots, data=shots.data.clip(-limit, limit)))


def test_records_that_are_not_regular_are_sent_to_the_step_that_makes_them_so():
    shots = raw()
    with pytest.raises(InputError, match="use regularise_shots first"):
        remove_surface(shots, air_gun(), measure_water(shots))
