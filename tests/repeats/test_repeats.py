import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.gathers import ShotRecords, axis
from flowcore_seismic.repeats.steps import align_repeats, difference_repeats, nrms, stack_repeats

TIME = axis("t", 0, 0.002, 400)
OFFSETS = np.array([50.0, 200, 400])


def records(data):
    """From [survey, trace, time]."""
    return ShotRecords(
        time=TIME,
        data=np.reshape(data, (-1, TIME.size)).astype(np.float32),
        gather=np.repeat(np.arange(len(data)) + 1, len(OFFSETS)),
        source_x=np.zeros(len(data) * len(OFFSETS)),
        receiver_x=np.tile(OFFSETS, len(data)),
    )


def event(t0, shift=0.0):
    square = (np.pi * 30 * (TIME.values - np.hypot(t0, OFFSETS / 1500)[:, None] - shift)) ** 2
    return (1 - 2 * square) * np.exp(-square)


def test_nrms_has_its_known_values():
    first, second = np.random.default_rng(0).normal(size=(2, len(OFFSETS), TIME.size))
    found = nrms(records([first, second, -first, first / 2]))["nrms"]
    assert found == pytest.approx([0, 141.4, 200, 66.7], abs=3)


def test_shifts_of_the_water_layer_are_found_and_removed():
    shifts = [0, 0.0013, -0.0047]
    aligned, found = align_repeats(
        records([event(0.2, shift) + event(0.6, shift) for shift in shifts]),
        time_range=(0.14, 0.26),
    )
    assert found["shift"] == pytest.approx(np.repeat(shifts, len(OFFSETS)), abs=1e-6)
    assert nrms(aligned)["nrms"].max() < 0.1


def test_a_sliding_stack_brings_a_weak_change_out_of_the_noise():
    noise = np.random.default_rng(0).normal(0, 0.02, (160, len(OFFSETS), TIME.size))
    change = 0.02 * event(0.5)
    surveys = records(event(0.5) + (np.arange(160) >= 80)[:, None, None] * change + noise)
    left = difference_repeats(stack_repeats(surveys, count=80)).data[-len(OFFSETS) :] - change
    assert left.std() == pytest.approx(0.02 * np.sqrt(2 / 80), rel=0.1)


def test_surveys_of_unequal_size_are_refused():
    with pytest.raises(InputError, match="equal size"):
        nrms(records([event(0.2)] * 2).take("trace", slice(5)))
