import numpy as np
import pytest

from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.gathers import ShotRecords, axis
from flowcore_seismic.modelling.steps import estimate_wavelet, minimum_phase, ormsby, ricker


@pytest.mark.parametrize("length", [None, 0.008, 0.1, 0.101, 0.104, 0.128, 1.0])
def test_ricker_is_centred_whatever_its_length(length):
    wavelet = ricker(frequency=25, dt="4 ms", length=length)
    centre = wavelet.time.index(0)
    assert wavelet.time.values[centre] == pytest.approx(0, abs=1e-12)
    np.testing.assert_allclose(
        wavelet.amplitude[centre - 1 : centre + 2], [0.727177, 1, 0.727177], atol=1e-6
    )


def test_ormsby_has_a_trapezoid_for_its_spectrum():
    wavelet = ormsby(corners=(5, 15, 50, 70), length=1)
    spectrum = wavelet.spectrum(np.array([0, 10, 20, 45, 60, 80]))
    np.testing.assert_allclose(spectrum / spectrum[2], [0, 0.5, 1, 1, 0.5, 0], atol=0.01)
    assert wavelet.amplitude.max() == pytest.approx(1)


def test_phase_rotates_the_spectrum():
    frequencies = np.array([15.0, 25, 40])
    ratio = ricker(phase=60).spectrum(frequencies) / ricker().spectrum(frequencies)
    np.testing.assert_allclose(ratio, np.exp(1j * np.pi / 3), atol=0.01)


def test_minimum_phase_keeps_the_spectrum_and_brings_the_energy_forward():
    wavelet, frequencies = ricker(), np.arange(0.0, 120)
    causal = minimum_phase(wavelet)
    expected = np.abs(wavelet.spectrum(frequencies))
    np.testing.assert_allclose(
        np.abs(causal.spectrum(frequencies)), expected, atol=0.01 * expected.max()
    )
    early = np.cumsum(causal.amplitude**2)[: wavelet.time.size]
    assert causal.time.start == 0
    assert (early >= np.cumsum(wavelet.amplitude**2) - 1e-4).all()


def test_wavelet_is_estimated_from_white_reflectivity():
    true = ricker(frequency=30, length=0.2)
    series = np.random.default_rng(0).standard_normal((200, 600))
    data = np.array([np.convolve(row, true.amplitude, "same") for row in series])
    zeros = np.zeros(200)
    traces = ShotRecords(
        time=axis("t", 0, 0.004, 600), data=data, gather=zeros, source_x=zeros, receiver_x=zeros
    )
    with pytest.warns(FlowcoreWarning, match="no true scale"):
        found = estimate_wavelet(traces)
    np.testing.assert_allclose(found.amplitude, true.amplitude, atol=0.02)


def test_an_aliased_wavelet_is_refused():
    with pytest.raises(InputError, match="smaller dt"):
        ricker(frequency=100, dt=0.004)
