import numpy as np
from scipy.special import hankel2

from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.modelling.steps import model_grid, ricker


def test_a_density_contrast_returns_the_field_of_its_image_source():
    wavelet = ricker(frequency=12)
    model = EarthModel.from_layers([0, 400], [2000, 2000], density=[1000, 1200])
    shots = model_grid(model, wavelet, shots=0, offsets=(-600, 600, 25), duration=0.9)

    frequencies = np.fft.rfftfreq(1024, 0.004)[1:]
    distance = np.hypot(shots.offsets, 800)[:, None]
    field = -0.25j * hankel2(0, 2 * np.pi * frequencies / 2000 * distance) * 200 / 2200
    spectra = np.pad(field * wavelet.spectrum(frequencies), ((0, 0), (1, 0)))
    expected = np.fft.irfft(spectra)[:, : shots.time.size] / 0.004
    assert np.linalg.norm(shots.data - expected) < 0.1 * np.linalg.norm(expected)
