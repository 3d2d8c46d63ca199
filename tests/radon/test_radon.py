import numpy as np
import pytest

from flowcore_seismic.gathers import ShotRecords, axis
from flowcore_seismic.physics.signals import radon
from flowcore_seismic.radon.steps import inverse_linear_radon, linear_radon

TIME = axis("t", 0, 0.004, 500)


def straight_event(offsets, slope, intercept):
    square = (np.pi * 15 * (TIME.values - intercept - slope * offsets[:, None])) ** 2
    return ShotRecords(
        time=TIME,
        data=(1 - 2 * square) * np.exp(-square),
        gather=np.ones(len(offsets), int),
        source_x=np.zeros(len(offsets)),
        receiver_x=offsets,
    )


def test_stack_and_spread_are_adjoint():
    random = np.random.default_rng(0)
    offsets, slopes = random.uniform(-900, 2000, 37), np.linspace(-4e-4, 5e-4, 29)
    traces, panel = random.normal(size=(37, 300)), random.normal(size=(29, 300))
    stacked = np.vdot(radon.stack(traces, offsets, slopes, 0.004), panel)
    assert stacked == pytest.approx(
        np.vdot(traces, radon.spread(panel, offsets, slopes, 0.004)), rel=1e-10
    )


def test_the_kernel_equals_a_plain_sum_of_shifted_traces():
    traces = np.random.default_rng(1).normal(size=(11, 200)).astype(np.float32)
    expected = sum(np.pad(trace, (0, 50))[3 * i : 3 * i + 200] for i, trace in enumerate(traces))
    found = radon.stack(traces, 30.0 * np.arange(11), np.array([4e-4]), 0.004)
    assert np.abs(found[0] - expected).max() < 2e-4


@pytest.mark.parametrize("method", ["stack", "least-squares"])
@pytest.mark.parametrize("slope", [-1.5e-4, 3e-4])
def test_an_event_focuses_at_its_slope_and_intercept(method, slope):
    panels = linear_radon(
        straight_event(262 + 25.0 * np.arange(120), slope, 0.7), max_p=5e-4, method=method
    )
    _, row, sample = np.unravel_index(panels.data.argmax(), panels.data.shape)
    assert (panels.p.values[row], TIME.values[sample]) == pytest.approx((slope, 0.7))


def test_least_squares_spreads_back_to_irregular_traces():
    gather = straight_event(np.sort(np.random.default_rng(2).uniform(100, 2000, 70)), 2.13e-4, 0.7)
    back = inverse_linear_radon(linear_radon(gather, max_p=4e-4, method="least-squares"), gather)
    assert np.abs(back.data - gather.data).max() < 0.01
