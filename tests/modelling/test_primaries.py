import numpy as np
import pytest
from scipy import special

from flowcore import InputError, LazyArray
from flowcore.model.context import Context, using
from flowcore_seismic.files.steps import read_model, read_shots, read_wavelet
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.modelling.steps import (
    add_noise,
    build_earth,
    extend_layers,
    layered_earth,
    model_layered,
    model_primaries,
    ricker,
)

SHALE, SAND = (2400, 1150, 2250), (2650, 1450, 2200)
WAVELET = ricker(frequency=25)


def misfit(found, expected):
    return np.linalg.norm(np.asarray(found) - expected) / np.linalg.norm(expected)


def flat(*rows):
    tops, vp, vs, density = zip(*rows, strict=True)
    return layered_earth(tops=tops, vp=vp, vs=vs, density=density)


def line(*layers, half=2500, **options):
    layers = [{"top": top, "rock": rock} for top, rock in layers]
    return build_earth(layers=layers, x_range=(-half, half), **options)


def recorded(shared, name, model, earth, shots, spread, **options):
    folder = shared / "data/synthetic"
    survey = read_shots(path=folder / name, source="dipole")
    wavelet = read_wavelet(path=folder / "dipping-reflector-wavelet.csv")
    options |= {"shots": shots, "receivers": spread, "duration": survey.time.end}
    ours = model_primaries(earth.reflectors, model, wavelet, **options)
    rows = np.isin(survey.source_x, ours.source_x) & np.isin(survey.receiver_x, ours.receiver_x)
    return ours, np.asarray(survey.data[np.flatnonzero(rows)], float)


def test_dipping_reflector_survey_is_reproduced_with_no_fitted_scale(shared):
    rise = 2200 * np.tan(np.radians(10))
    rocks = (2000, 0, 1000), (2000, 0, 1500), (2500, 0, 1500)
    earth = line(*zip((0, 300, (700 - rise, 700 + rise)), rocks, strict=True), half=2200)
    geometry = (-1200, 1200, 300), (-1200, 1200, 15)
    ours, theirs = recorded(
        shared, "dipping-reflector.sgy", earth.background, earth, *geometry, transmission=True
    )
    errors = [misfit(ours.data[shot], theirs[shot]) for shot in ours.slices()]
    assert max(errors) < 0.05


def test_lens_survey_is_reproduced_in_a_varying_velocity(shared):
    rise = 1500 * np.tan(np.radians(8))
    earth = line((0, (2000, 0, 1000)), ((800 - rise, 800 + rise), (2000, 0, 1500)), half=1500)
    model = read_model(source=shared / "data/synthetic/lens-velocity.sgy")
    ours, theirs = recorded(shared, "lens.sgy", model, earth, (-600, 600, 300), (-750, 750, 15))
    assert misfit(ours.data, theirs) < 0.04


@pytest.mark.parametrize(
    "source, mode",
    [("dipole", "pp"), ("monopole", "pp"), ("point", "pp"), ("dipole", "ps"), ("point", "ps")],
)
def test_flat_reflector_matches_the_reflectivity_method(source, mode):
    survey = {"offsets": (-1200, 1200, 100), "duration": 1.3, "source": source, "mode": mode}
    ours = model_primaries(*line((0, SHALE), (600, SAND)), WAVELET, shots=0, **survey)
    exact = model_layered(flat((0, *SHALE), (600, *SAND)), WAVELET, **survey)
    assert misfit(ours.data, exact.data) < 0.03
    assert ours.mode == exact.mode == mode


def test_curved_wavefronts_matter_round_the_critical_angle():
    fast = (3200, 1700, 2300)
    survey = {"offsets": (1000, 1900, 100), "duration": 1.2}
    exact = model_layered(flat((0, *SHALE), (600, *fast)), WAVELET, **survey).data
    curved, plane = (
        model_primaries(*line((0, SHALE), (600, fast)), WAVELET, shots=0, wavefront=kind, **survey)
        for kind in ("curved", "plane")
    )
    assert misfit(curved.data, exact) < 0.05 < 0.5 < misfit(plane.data, exact)


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_rays_refract_and_lose_energy_in_sharp_layers(mode):
    model = flat((0, 2000, 1000, 2000), (300, *SHALE), (700, *SAND))
    reflectors = extend_layers(model, x_range=(-2000, 2000)).reflectors
    survey = {"offsets": (0, 500, 100), "duration": 1.2, "mode": mode, "source": "point"}
    ours = model_primaries(reflectors, model, WAVELET, shots=0, transmission=True, **survey)
    exact = model_layered(model, WAVELET, internal_multiples=False, conversions=False, **survey)
    late = ours.time.values > (0.56 if mode == "pp" else 0.85)
    assert misfit(ours.data[:, late], exact.data[:, late]) < 0.06


def test_diffractor_is_the_product_of_two_greens_functions():
    survey = {"shots": -200, "receivers": (0, 600, 300), "duration": 1.0, "source": "monopole"}
    point = {"x": 100, "z": 500, "strength": 3}
    ours = model_primaries(None, EarthModel.constant(2000), WAVELET, diffractors=[point], **survey)

    frequencies = np.fft.rfftfreq(1024, 0.004)[1:]
    k = 2 * np.pi * frequencies / 2000
    down, up = (
        -0.25j * special.hankel2(0, k * np.hypot(x - 100, 500)[:, None])
        for x in (ours.source_x, ours.receiver_x)
    )
    spectra = 2j * k * 3 * down * up * WAVELET.spectrum(frequencies) / 0.004
    assert misfit(ours.data, np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))[:, :251]) < 0.02


def test_moving_spreads_hold_the_same_traces_as_a_fixed_one():
    earth = line((0, SHALE), ((400, 300, 450), SAND), half=1000)
    survey = {"shots": (-100, 100, 100), "duration": 0.7}
    fixed = model_primaries(*earth, WAVELET, receivers=(-500, 500, 50), **survey)
    split = model_primaries(*earth, WAVELET, offsets=(-400, 400, 50), min_offset=100, **survey)
    end_on = model_primaries(*earth, WAVELET, offsets=(100, 400, 50), **survey)
    within = (np.abs(fixed.offsets) >= 100) & (np.abs(fixed.offsets) <= 400)
    assert misfit(split.data, fixed.data[within]) < 1e-5
    assert misfit(end_on.data, split.data[split.offsets > 0]) < 1e-5


@pytest.mark.parametrize("wavelet", [None, WAVELET])
def test_noise_has_its_level_and_repeats_with_its_seed(wavelet):
    clean = model_layered(flat((0, *SHALE), (300, *SAND)), WAVELET, offsets=(0, 900, 5), duration=1)
    first, again, other = (
        add_noise(clean, wavelet, signal_to_noise=4, seed=seed).data for seed in (1, 1, 2)
    )
    assert misfit(first, clean.data) == pytest.approx(0.25, rel=0.03)
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_smoothed_background_keeps_the_vertical_traveltime():
    model = line((0, SHALE), (333, SAND), (800, SHALE), half=200, background="layers").background
    z = np.arange(0.5, 600)
    assert (1 / model.sample("vp", 0, z)).sum() == pytest.approx(333 / 2400 + 267 / 2650, rel=1e-4)


@pytest.mark.parametrize(
    "options, message",
    [
        ({}, "either receivers"),
        ({"receivers": (0, 100, 0)}, "interval above zero"),
        ({"receivers": (0, 1e6, 0.1)}, "wider interval"),
        ({"receivers": (0, 100, 10), "mode": "ps"}, "cannot cross the fluid"),
    ],
)
def test_impossible_surveys_are_refused(options, message):
    earth = line((0, (1500, 0, 1000)), (300, SAND))
    with pytest.raises(InputError, match=message):
        model_primaries(*earth, WAVELET, shots=0, duration=1, **options)


def test_crossing_layers_are_refused():
    with pytest.raises(InputError, match="top of layer 3"):
        line((0, SHALE), (500, SAND), ((400, 600), SHALE))


def test_a_survey_too_large_for_memory_goes_to_disk_unchanged(tmp_path):
    earth = line((0, SHALE), ((300, 400), SAND), half=1000, background="layers")
    survey = {"shots": (-200, 200, 40), "offsets": (40, 400, 40), "duration": 0.6}
    with using(Context(memory=2**20, scratch=tmp_path)):
        on_disk = model_primaries(*earth, WAVELET, **survey)
    assert isinstance(on_disk.data, LazyArray)
    assert np.array_equal(on_disk.data, model_primaries(*earth, WAVELET, **survey).data)
