import itertools
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel2

import exact
from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.dip.steps import estimate_dip, to_angle
from flowcore_seismic.gathers import EarthModel, ShotRecords, Wavelet, axis
from flowcore_seismic.imaging.steps import bifocal_migration, structural_image
from flowcore_seismic.inversion.steps import linear_inversion
from flowcore_seismic.modelling.steps import model_layered

LINE = np.arange(-1500, 1501, 20.0)
FASTER = exact.acoustic((2000, 1000), (2500, 1000))
CONSTANT = EarthModel.constant(2000)
UPPER, LOWER = (2000, 1100, 1800), (2500, 1400, 2100)


def angle_gathers(shots, model=CONSTANT, wavelet=None, **options):
    gathers = bifocal_migration(shots, model, wavelet or exact.ricker(), depth=700, **options)
    return to_angle(gathers, model, estimate_dip(structural_image(gathers, model)))


def error_where_lit(gathers, x, z, coefficient, velocity=2000):
    values, lit = exact.at_depth(gathers, x, z)
    truth = coefficient(np.sin(np.radians(gathers.angle.values)) / velocity).real
    return np.abs(values - truth)[lit > 0.9], gathers.angle.values[lit > 0.9]


@pytest.fixture(scope="module")
def dipping():
    return exact.plane_reflector(FASTER, LINE, LINE, dip=11.3)


def test_a_dipping_reflector_is_imaged_at_its_coefficient(dipping):
    gathers = angle_gathers(dipping)
    errors, angles = error_where_lit(gathers, 0, 500, FASTER)
    assert errors[np.abs(angles) <= 30].max() < 0.002
    assert angles.min() <= -38 and angles.max() >= 38


def test_the_wavelets_phase_and_delay_do_not_matter():
    ricker = exact.ricker(delay=0.1)
    padded = np.pad(ricker.amplitude, 20)
    turned = np.fft.irfft(np.fft.rfft(padded) * np.exp(1.1j), len(padded))
    wavelet = Wavelet(
        time=axis("t", ricker.time.start - 0.08, 0.004, len(padded)), amplitude=7 * turned
    )
    shots = exact.plane_reflector(FASTER, [0], LINE, wavelet=wavelet)
    late = replace(shots, time=shots.time.take(slice(50, None)), data=shots.data[:, 50:])

    errors, angles = error_where_lit(
        angle_gathers(late, wavelet=wavelet, earth="layered"), 0, 500, FASTER
    )
    assert errors[np.abs(angles) <= 30].max() < 0.002


@pytest.mark.parametrize("source", ["monopole", "point"])
@pytest.mark.parametrize("earth", ["layered", "varying"])
def test_the_image_source_of_a_density_contrast_gives_its_coefficient(source, earth):
    wavelet, frequencies = exact.ricker(), np.fft.rfftfreq(800, 0.004)[1:]
    k, distance = 2 * np.pi * frequencies / 2000, np.hypot(20 * np.arange(-150, 151), 1000)[:, None]
    field = np.exp(-1j * k * distance) / (4 * np.pi * distance)
    if source == "monopole":
        field = -0.25j * hankel2(0, k * distance)
    spectra = np.pad(0.2 * field * wavelet.spectrum(frequencies), ((0, 0), (1, 0)))
    traces = np.fft.irfft(spectra)[:, :400] / 0.004
    source_x, receiver_x = (
        a.ravel() for a in np.meshgrid([0] if earth == "layered" else LINE, LINE, indexing="ij")
    )
    shots = ShotRecords(
        time=axis("t", 0, 0.004, 400),
        data=traces[np.rint((receiver_x - source_x) / 20).astype(int) + 150],
        gather=np.rint(source_x / 20).astype(int),
        source_x=source_x,
        receiver_x=receiver_x,
        source=source,
    )
    errors, angles = error_where_lit(
        angle_gathers(shots, earth=earth), 0, 500, lambda p: 0.2 + 0 * p
    )
    assert errors[np.abs(angles) <= 35].max() < 0.003


@pytest.mark.parametrize("lower", list(itertools.product((1850, 1650), (1300, 1100), (1600, 1400))))
def test_contrasts_of_the_eight_published_models_come_back(lower):
    upper, model = (1750, 1200, 1500), EarthModel.constant(1750)
    shots = exact.plane_reflector(exact.elastic(upper, lower), [0], LINE, speeds=(1750, 1750))
    gathers = angle_gathers(shots, model, earth="layered")

    contrasts = linear_inversion(gathers, model, vp_vs=1750 / 1200).contrasts

    def properties(vp, vs, density):
        return np.array([vp * density, vp, density * vs**2], float)

    above, below = properties(*upper), properties(*lower)
    found = [
        contrasts[name][0, gathers.vertical.index(500)]
        for name in ("impedance", "vp", "shear_modulus")
    ]
    assert np.all(np.abs(found - 2 * (below - above) / (below + above)) < [0.005, 0.05, 0.05])


@pytest.mark.parametrize("nearest", [0, 100])
def test_an_end_on_survey_is_right_wherever_it_is_lit(nearest):
    line = np.arange(-2400, 2401, 20.0)
    shots = exact.plane_reflector(
        FASTER, line[:160], line, dip=8, source="monopole", offsets=(nearest, 2000)
    )
    with pytest.warns(FlowcoreWarning, match="below 100 m") if nearest else nullcontext():
        gathers = angle_gathers(shots, x_range=(-300, 300))
    errors, angles = error_where_lit(gathers, 0, 500, FASTER)
    assert errors.max() < 0.015
    assert angles.min() < -33 and angles.max() > 33  # reciprocity lit the other sign
    assert (0 in angles) == (nearest == 0)


def test_a_fifth_of_the_shots_may_be_missing(dipping):
    kept = np.random.default_rng(4).permutation(len(LINE))[len(LINE) // 5 :] + 1
    gathers = angle_gathers(dipping.take("trace", np.isin(dipping.gather, kept)))
    for x in (-200, 0):
        errors, angles = error_where_lit(gathers, x, 500 + x * np.tan(np.radians(11.3)), FASTER)
        assert errors.max() < 0.015
        assert len(angles) > 60


def test_stations_may_be_irregular_and_buried():
    random = np.random.default_rng(1)
    sources, receivers = (LINE + random.uniform(-6, 6, len(LINE)) for _ in range(2))
    shots = exact.plane_reflector(FASTER, sources, receivers, dip=8, depths=(12, 30))
    gathers = angle_gathers(shots)
    x = gathers.x.values[gathers.x.index(0)]
    errors, angles = error_where_lit(gathers, x, 500 + x * np.tan(np.radians(8)), FASTER)
    assert errors[np.abs(angles) <= 30].max() < 0.005


def test_illumination_says_where_the_aperture_ends():
    shots = exact.plane_reflector(lambda p: 0.2 + 0 * p, LINE, LINE, offsets=(-500, 500))
    values, lit = exact.at_depth(angle_gathers(shots), 0, 500)
    assert np.abs(values - 0.2)[lit > 0.9].max() < 0.015
    assert (values < 0.1).sum() > 20
    assert lit[values < 0.1].max() < 0.65


@pytest.mark.parametrize("mode", ["pp", "ps", "sp", "ss"])
@pytest.mark.parametrize(("earth", "dip"), [("layered", 0), ("varying", 5)])
def test_every_mode_follows_zoeppritz(mode, earth, dip):
    coefficient, speeds = (
        exact.elastic(UPPER, LOWER, mode),
        [UPPER["ps".index(wave)] for wave in mode],
    )
    line, wavelet = np.arange(-1100, 1101, 12.5), exact.ricker(16)
    shots = exact.plane_reflector(
        coefficient,
        [0] if earth == "layered" else line,
        line,
        depth=400,
        dip=dip,
        speeds=speeds,
        mode=mode,
        wavelet=wavelet,
    )
    model = EarthModel.from_layers([0], *np.array(UPPER)[:, None])
    gathers = bifocal_migration(shots, model, wavelet, depth=500, earth=earth, x_range=(-100, 100))

    p = gathers.p.values
    along = np.sin(np.arcsin(np.clip(p * speeds[0], -1, 1)) + np.radians(dip)) / speeds[0]
    before_critical = np.abs(along) <= 0.8 / LOWER[0]
    values, _ = exact.at_depth(gathers, 0, 400)
    assert np.abs(values - coefficient(along).real)[before_critical].max() < 0.02


def test_transmission_loss_is_undone_where_the_model_holds_the_interface():
    loss = 1 - 0.3**2  # through a density contrast whose coefficient is 0.3
    shots = exact.plane_reflector(lambda p: loss * FASTER(p), [0], LINE)
    model = EarthModel.from_layers([0, 200, 500], [2000, 2000, 2500], density=[700, 1300, 1300])
    errors, angles = error_where_lit(
        angle_gathers(shots, model, earth="layered", transmission=True), 0, 500, FASTER
    )
    assert errors[np.abs(angles) <= 30].max() < 0.003


def test_a_target_window_equals_that_part_of_the_whole(dipping):
    whole = bifocal_migration(dipping, CONSTANT, exact.ricker(), depth=600)
    window = bifocal_migration(
        dipping, CONSTANT, exact.ricker(), depth=600, top=400, x_range=(-100, 100)
    )
    assert (window.x.start, window.x.end, window.vertical.start) == (-100, 100, 400)
    part = whole.reflectivity[
        whole.x.index(-100) : whole.x.index(100) + 1, 15:-15, whole.vertical.index(400) :
    ]
    assert np.abs(window.reflectivity[:, 15:-15] - part).max() < 0.002


def test_a_target_beyond_the_last_shot_is_lit_by_the_oblique_waves(dipping):
    left = dipping.take("trace", dipping.source_x < -100)
    options = {"depth": 600, "max_frequency": 35}
    whole = bifocal_migration(left, CONSTANT, exact.ricker(), **options)
    target = bifocal_migration(left, CONSTANT, exact.ricker(), x_range=(200, 200), **options)
    same = whole.reflectivity[whole.x.index(200), 10:-10]
    assert np.abs(same).max() > 0.1
    assert np.abs(target.reflectivity[0, 10:-10] - same).max() < 0.01


def test_antialiasing_removes_the_noise_of_sparse_shots(dipping):
    sparse = dipping.take("trace", dipping.gather % 3 == 1)
    with pytest.warns(FlowcoreWarning, match="alias"):
        raw = bifocal_migration(sparse, CONSTANT, exact.ricker(), depth=700, checks=False)
    limited = bifocal_migration(
        sparse, CONSTANT, exact.ricker(), depth=700, antialias=True, checks=False
    )

    def noise(gathers):
        return gathers.reflectivity[50:75, 20:-20, gathers.vertical.index(650) :].std()

    assert noise(limited) < noise(raw) / 2


def test_a_model_that_does_not_cover_the_line_is_refused(dipping):
    model = EarthModel(
        x=np.arange(0, 3000, 50.0), z=np.array([0.0, 900]), vp=np.full((60, 2), 2000.0)
    )
    with pytest.raises(InputError, match="covers x = 0 to 2950"):
        bifocal_migration(dipping, model, exact.ricker())


def test_one_shot_is_not_taken_for_a_line(dipping):
    with pytest.raises(InputError, match="earth=layered"):
        bifocal_migration(dipping.take("trace", dipping.gather == 9), CONSTANT, exact.ricker())


@pytest.mark.parametrize("dx", [100, 130], ids=["on the receivers", "between them"])
def test_sparse_gathers_equal_those_of_the_dense_line(dipping, dx):
    options = {"depth": 600, "max_frequency": 30, "plane_waves": 21}
    dense = bifocal_migration(dipping, CONSTANT, exact.ricker(), dx=10, **options)
    sparse = bifocal_migration(dipping, CONSTANT, exact.ricker(), dx=dx, **options)
    same = dense.reflectivity[[dense.x.index(x) for x in sparse.x.values]]
    assert np.abs(sparse.reflectivity - same)[5:-5, 5:-5].max() < 0.002


def test_a_line_over_flat_layers_gives_what_the_phase_shift_does():
    """The layers bend each subband's image between its levels, and turn the steep waves back."""
    model = EarthModel.from_layers([0, 130, 310, 480], [1500, 1800, 2300, 3100], density=[1000] * 4)
    survey = {"offsets": (-1200, 1200, 15), "duration": 1.2, "internal_multiples": False}
    line = model_layered(model, exact.ricker(), shots=(-1200, 1200, 15), **survey)
    options = {"depth": 800, "max_angle": 30, "max_frequency": 45}

    found = bifocal_migration(line, model, exact.ricker(), max_dip=2, x_range=(0, 0), **options)
    truth = bifocal_migration(line, model, exact.ricker(), earth="layered", **options)

    error = np.abs(found.reflectivity - truth.reflectivity)[0, np.abs(truth.p.values) < 2.8e-4]
    assert error[:, [truth.vertical.index(z) for z in model.z[1:]]].max() < 0.003


def test_the_waves_stay_bounded_beside_a_wall_of_salt(dipping):
    x, z = np.arange(-1600, 1601, 10.0), np.arange(0, 4001, 10.0)
    salt = (np.abs(x[:, None] - 0.2 * z + 300) < 250) & (z > 100)
    model = EarthModel(x=x, z=z, vp=np.where(salt, 4500.0, 2000))
    gathers = bifocal_migration(
        dipping, model, exact.ricker(), depth=4000, max_frequency=25, plane_waves=15, dx=100
    )
    assert np.abs(gathers.reflectivity[..., gathers.vertical.index(3000) :]).max() < 0.02
