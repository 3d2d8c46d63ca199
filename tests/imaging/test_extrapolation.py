import numpy as np
import pytest

from flowcore_seismic.physics import extrapolation, operators
from flowcore_seismic.physics.tapers import band

DX, DZ = 15.0, 12.5
X = DX * np.arange(-100, 101)


def lens(z):
    return 1 / (2000 + 0.08 * X - 250 * np.exp(-((X - 100) ** 2 + (z - 200) ** 2) / 150**2))


def test_the_vector_kernel_equals_a_plain_loop():
    random = np.random.default_rng(0)
    fields = random.normal(size=(len(X), 16)) + 1j * random.normal(size=(len(X), 16))
    slowness, gain = extrapolation.at_midpoints(lens(200)[None])[0], random.uniform(size=len(X))
    table, omega_dx = operators.depth_step(DZ / DX), 2 * np.pi * 20 * DX

    rows = np.rint(slowness * omega_dx * (operators.TABLE_ROWS - 1) / np.pi).astype(int)
    expected = np.zeros_like(fields)
    for i in range(len(X)):
        for j in range(max(0, i - 64), min(len(X), i + 65)):
            expected[i] += (
                gain[i] * table.taps[rows[i + j + 2 * extrapolation.MARGIN], abs(i - j)] * fields[j]
            )

    bundle = extrapolation.convolve(
        extrapolation.pack(fields), table, slowness, omega_dx, gain.astype(np.float32)
    )
    assert np.abs(extrapolation.unpack(bundle) - expected).max() < 1e-4


@pytest.mark.parametrize("frequency", [12, 20, 35])
def test_waves_cross_a_lens_as_under_the_exact_one_way_operator(frequency):
    omega, kx = 2 * np.pi * frequency, 2 * np.pi * np.fft.fftfreq(len(X), DX)
    second_derivative = np.fft.ifft(
        -(kx[:, None] ** 2) * np.fft.fft(np.eye(len(X)), axis=0), axis=0
    ).real
    field = band(X, (-1200, -700, 700, 1200))[:, None] * np.exp(
        -1j * omega * np.outer(X, [-2e-4, 0, 2e-4])
    )
    bundle, edges = extrapolation.pack(field), extrapolation.absorbing_edges(len(X), 20)
    for z in DZ * np.arange(32):
        values, modes = np.linalg.eigh(second_derivative + np.diag((omega * lens(z)) ** 2))
        shift = np.exp(-1j * np.conj(np.sqrt(values + 0j)) * DZ)
        field = edges[:, None] * (modes @ (shift[:, None] * (modes.T @ field)))
        slowness = extrapolation.at_midpoints(lens(z)[None])[0]
        bundle = extrapolation.convolve(
            bundle, operators.depth_step(DZ / DX), slowness, omega * DX, edges
        )
    assert np.abs(extrapolation.unpack(bundle)[:, :3] - field)[np.abs(X) < 400].max() < 0.02


@pytest.mark.parametrize("step", [0.4, 1.0, operators.LONGEST_STEP])
def test_no_operator_amplifies(step):
    table = operators.depth_step(step)
    usable = table.taps[60 : int(operators.LARGEST_WAVENUMBER / np.pi * operators.TABLE_ROWS) : 7]
    lags = np.arange(usable.shape[1])
    spectra = usable @ (
        np.where(lags, 2, 1)[:, None] * np.cos(np.outer(lags, np.linspace(0, np.pi, 600)))
    )
    assert np.abs(spectra).max() < 1 + 4e-4
