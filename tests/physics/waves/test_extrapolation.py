import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import toeplitz

from flowcore_seismic.physics.signals.tapers import band
from flowcore_seismic.physics.waves import extrapolation, operators

DX, DZ = 15.0, 12.5
X = DX * np.arange(-100, 101)


def lens(z):
    return 1 / (2000 + 0.08 * X - 250 * np.exp(-((X - 100) ** 2 + (z - 200) ** 2) / 150**2))


@pytest.mark.parametrize("medium", [lens(200), 0 * X + 1 / 2000], ids=["lens", "uniform"])
def test_the_vector_kernel_equals_a_plain_loop(medium):
    random = np.random.default_rng(0)
    fields = random.normal(size=(len(X), 16)) + 1j * random.normal(size=(len(X), 16))
    slowness, gain = extrapolation.at_midpoints(medium[None])[0], random.uniform(size=len(X))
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


@pytest.mark.parametrize(
    ("step", "few"), [(0.4, False), (1.0, False), (operators.LONGEST_STEP, False), (1.05, True)]
)
def test_no_operator_amplifies(step, few):
    table = operators.depth_step(step, few)
    usable = table.taps[60 : int(operators.LARGEST_WAVENUMBER / np.pi * operators.TABLE_ROWS) : 7]
    lags = np.arange(usable.shape[1])
    spectra = usable @ (
        np.where(lags, 2, 1)[:, None] * np.cos(np.outer(lags, np.linspace(0, np.pi, 600)))
    )
    assert np.abs(spectra).max() < 1 + 4e-4


def test_the_fused_descent_equals_its_plain_steps():
    random = np.random.default_rng(1)
    fields = random.normal(size=(2, 2, len(X), 16)) + 1j * random.normal(size=(2, 2, len(X), 16))
    omega, weights = 2 * np.pi * np.array([20, 23]), random.uniform(size=(2, 16))
    slowness = (extrapolation.at_midpoints(np.full((4, len(X)), 1 / 2000)),) * 2
    edges = extrapolation.absorbing_edges(len(X), 20)
    step, to_pressure = operators.depth_step(DZ / DX), operators.obliquity(-0.5)
    first, shares = np.arange(30, 170, 7), random.uniform(size=(20, 3)).astype(np.float32)
    nearby = first[:, None] + np.arange(3)

    image = extrapolation.descend(
        np.array([[extrapolation.pack(d), extrapolation.pack(u.conj())] for d, u in fields]),
        1,
        omega,
        weights,
        step,
        to_pressure,
        extrapolation.Medium(DX, slowness, slowness, (np.zeros((99, 0), np.uint8),) * 2, edges),
        extrapolation.Columns(first, shares, np.unique(nearby)),
    )

    def matrix(table, omega):
        taps = table.taps[round(omega * DX / 2000 * (operators.TABLE_ROWS - 1) / np.pi)]
        return toeplitz(*[np.pad(taps, (0, len(X) - len(taps)))] * 2)

    assert len(image) == 4
    for level, found in enumerate(image):
        product = energy = 0
        for (down, up), w, weight in zip(fields, omega, weights, strict=True):
            onward = edges[:, None] * matrix(step, w)
            travel = np.linalg.matrix_power(onward, level - 1) if level else onward.conj()
            d, u = (
                np.einsum("cn,cnl->cl", shares, (matrix(to_pressure, w) @ field)[nearby])
                for field in (travel @ down, travel.conj() @ up)
            )
            product, energy = product + u * d.conj(), energy + weight * np.abs(d) ** 2
        energy = np.maximum(energy, 0.2 * weights.sum(axis=0))
        assert np.abs(found[:, 0] + 1j * found[:, 1] - product / energy).max() < 1e-3
        assert np.abs(found[:, 2] - energy).max() < 1e-3


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 processor")
def test_the_kernels_are_right_without_wide_vectors(tmp_path):
    oldest = {
        "NUMBA_CPU_NAME": "x86-64",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    command = [sys.executable, "-m", "pytest", __file__, "-k", "plain", "-p", "no:cacheprovider"]
    done = subprocess.run(command, env=os.environ | oldest, capture_output=True, text=True)
    assert "3 passed" in done.stdout, done.stdout
