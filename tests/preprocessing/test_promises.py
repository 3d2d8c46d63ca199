"""What every filter and moveout owes to the steps after it."""

import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import read_wavelet
from flowcore_seismic.gathers import Traces, axis
from flowcore_seismic.physics.rays import moveout
from flowcore_seismic.preprocessing.filter_steps import bandpass, fk_filter, inverse_q, resample
from formats.builders import saying, write

TIME = axis("t", 0, 0.004, 500)
FILTERS = {
    "bandpass": lambda traces: bandpass(traces, corners=(4, 8, 55, 70)),
    "fk_filter": lambda traces: fk_filter(traces, velocities=(1000, 1500)),
    "inverse_q": lambda traces: inverse_q(traces, q=80),
    "resample": lambda traces: resample(traces, dt=0.008),
}


def gather(data):
    places = {"source_x": np.zeros(len(data)), "receiver_x": 25.0 * np.arange(len(data))}
    return Traces(time=TIME, data=data.astype("f4"), gather=np.ones(len(data), int), **places)


def ricker(t):
    return (1 - 2 * (80 * t) ** 2) * np.exp(-((80 * t) ** 2))


@pytest.mark.parametrize("name", FILTERS)
def test_a_mute_survives(name):
    edge = 0.301 + 0.04 * np.arange(12)[:, None]
    noise = np.random.default_rng(0).normal(size=(12, 500))
    found = FILTERS[name](gather(noise * (TIME.values > edge)))
    np.testing.assert_array_equal(found.data != 0, found.time.values > edge)


@pytest.mark.parametrize(("name", "left"), [("bandpass", 0), ("inverse_q", 10), ("resample", 10)])
def test_a_bias_does_not_ring(name, left):
    np.testing.assert_allclose(FILTERS[name](gather(np.full((2, 500), 10))).data, left, atol=1e-3)


def test_an_absurdly_fine_interval_is_refused_with_its_cost():
    with pytest.raises(InputError, match="MB a trace"):
        resample(gather(np.ones((2, 500))), dt=4e-6)


def test_the_zeros_round_a_spike_are_no_mute():
    assert FILTERS["bandpass"](gather(np.eye(500)[250:251])).data[0, 240:260].all()


def test_nmo_under_a_steep_velocity_makes_one_event_and_can_be_undone():
    t, offsets = TIME.values, np.array([1600.0])
    velocity = np.interp(t, [1.05, 1.15], [2000, 3500])
    trace = ricker(t - np.hypot(0.96, 0.8))[None] + 1e-6
    flat = moveout.nmo(trace, offsets, t, velocity, 0.5)
    assert t[flat.argmax()] == pytest.approx(0.96)
    assert np.abs(flat[0, t > 1.04]).max() < 0.01
    np.testing.assert_allclose(moveout.inverse_nmo(flat, offsets, t, velocity), trace, atol=0.02)


def test_a_symmetric_wavelet_that_starts_at_zero_is_questioned(tmp_path):
    path = write(tmp_path / "a.sgy", ricker(0.004 * np.arange(-16, 17))[None])
    saying("start_time to -0.064", read_wavelet, path=path)
    assert read_wavelet(path=path, start_time=-0.064).time.start == -0.064
