from dataclasses import replace

import numpy as np
import pytest

import exact
from flowcore import FlowcoreWarning, InputError, Table
from flowcore.model import context
from flowcore.testing import check_step
from flowcore_seismic.gathers import DipField, EarthModel, WellLogs, axis
from flowcore_seismic.inversion import steps
from flowcore_seismic.inversion.steps import linear_inversion
from inversion import builders as b
from inversion.builders import SAND, SHALE, at, interface, noisy, true_contrasts

MEAN = b.uniform((2400, 2400 * 1235 / 2440, 2250))
ROCK = ("vp", "vs", "density")
GARDNER = {"contrast": "density", "value": 0.25, "times": "vp", "sd": 0.05}


def published(lower, max_angle=40):
    """60 equal steps in p, and the mean of the two rocks."""
    mean = np.add(b.PUBLISHED_UPPER, lower) / 2
    p = axis("p", 0, np.sin(np.radians(max_angle)) / 1750 / 59, 60)
    values = exact.elastic(b.PUBLISHED_UPPER, lower)(p.values).real
    return b.gathers_of(values[None, :, None], p, axis("z", 400, 1, 1)), b.uniform(mean)


def test_the_eight_published_models_have_only_the_error_of_linearising():
    errors = [
        at(linear_inversion(*published(lower), max_angle=45, noise=1e-4).contrasts)
        - true_contrasts(b.PUBLISHED_UPPER, lower, ROCK) @ [[1, 1, 0], [0, 0, 2], [1, 0, 1]]
        for lower in b.PUBLISHED_LOWERS
    ]
    assert np.all(np.abs(errors).max(axis=0) < [0.00025, 0.0155, 0.0275])


def test_deviations_are_the_published_ones_and_narrow_angles_get_a_warning():
    def deviations(max_angle):
        fit = linear_inversion(*published(b.PUBLISHED_UPPER, max_angle), noise=0.005, gardner_sd=0)
        return at(fit.contrasts, suffix="_sd")

    with pytest.warns(FlowcoreWarning):  # there is no signal
        assert deviations(40) == pytest.approx([0.0023, 0.047, 0.04], rel=0.1)
        assert deviations(30) == pytest.approx([0.0023, 0.18, 0.12], rel=0.1)
    with pytest.warns(FlowcoreWarning, match="too narrow for three terms"):
        linear_inversion(*published(b.PUBLISHED_LOWERS[0], 30), noise=0.005)


def test_only_the_impedance_contrast_is_free_of_the_background_velocity():
    lower = b.PUBLISHED_LOWERS[0]
    scan = check_step(steps.scan_background, *published(lower), velocities=(1400, 2100))
    assert np.ptp(scan["impedance"]) < 0.001
    assert scan["vp"][0] > 1.5 * scan["vp"][-1]
    assert scan["shear_modulus"][0] > 1.5 * scan["shear_modulus"][-1]
    _, vp, shear = true_contrasts(b.PUBLISHED_UPPER, lower)
    assert np.interp(1750, scan["velocity"], scan["q_lith"]) == pytest.approx(vp / shear, rel=0.15)


def test_k_is_one_without_a_prior_and_falls_as_the_angles_narrow():
    gathers = noisy(interface(), 0.003)
    assert np.all(at(linear_inversion(gathers, MEAN, gardner_sd=0).contrasts, suffix="_k") == 1)
    fits = [
        linear_inversion(gathers, MEAN, priors=[GARDNER], max_angle=a) for a in (40, 30, 20, 10)
    ]
    k = np.array([at(fit.contrasts, suffix="_k") for fit in fits])
    assert np.all(np.diff(k[:, 1:], axis=0) < 0)
    assert k[0, 1] > 0.8 and k[-1, 1] < 0.05


@pytest.mark.parametrize("level", [0, 0.003])
def test_too_few_angles_give_wide_deviations_even_without_noise(level):
    with pytest.warns(FlowcoreWarning, match="too narrow"):
        fit = linear_inversion(
            noisy(interface(), level), MEAN, max_angle=12, gardner_sd=0
        ).contrasts
    assert at(fit, suffix="_sd")[1] > 2 * abs(true_contrasts(SHALE, SAND)[1])
    assert np.all(np.abs(at(fit) - true_contrasts(SHALE, SAND)) < 3 * at(fit, suffix="_sd"))


def test_by_default_noise_brings_in_gardners_relation_and_exact_data_do_not():
    gas = 2200, 1300, 2000
    truth = true_contrasts(SHALE, gas)

    def fit(level, **params):
        gathers = noisy(interface(lower=gas, columns=40), level)
        return linear_inversion(gathers, MEAN, max_angle=35, **params).contrasts

    def error(contrasts):
        return np.sqrt(np.mean((at(contrasts) - truth) ** 2, axis=0))

    assert at(fit(0)) == pytest.approx(at(fit(0, gardner_sd=0)), abs=1e-6)
    assert np.all(at(fit(0), suffix="_k") > 0.999)
    guided = fit(0.04)
    assert np.all(error(guided)[1:] < error(fit(0.04, gardner_sd=0))[1:] / 2)
    assert np.all(error(guided) < 3 * at(guided, suffix="_sd").mean(axis=0))
    assert np.median(at(guided, suffix="_k")[:, 1]) < 0.5


def test_an_error_that_gathers_share_widens_the_deviation_and_noise_does_not():
    clean = interface(columns=40)
    ripple = np.cos(np.radians(9 * clean.angle.values))[:, None]
    shared = 0.004 * ripple * b.ricker((b.DEPTH.values - 400) / 1200)

    def deviation(gathers):
        return np.median(
            at(linear_inversion(gathers, MEAN, gardner_sd=0).contrasts, suffix="_sd")[:, 0]
        )

    spoiled = replace(clean, reflectivity=clean.reflectivity + shared)
    assert deviation(spoiled) > 3 * deviation(spoiled.take("x", slice(2)))
    white = noisy(clean, 0.004)
    alone = linear_inversion(white, MEAN, noise=0.004, gardner_sd=0).contrasts
    assert deviation(white) == pytest.approx(np.median(at(alone, suffix="_sd")[:, 0]), rel=0.3)


def test_three_stacks_cannot_measure_their_noise():
    with pytest.warns(FlowcoreWarning, match="set noise"):
        linear_inversion(interface().take("angle", slice(40, None, 20)), MEAN)


def test_every_parameterisation_describes_the_same_fit():
    gathers = noisy(interface(), 0.002)
    usual = linear_inversion(gathers, MEAN).contrasts
    for parameters in ("velocity", "shuey"):
        other = linear_inversion(gathers, MEAN, parameters=parameters).contrasts
        for name in b.NAMES:
            value, deviation = other.derive(name)
            assert value == pytest.approx(usual[name], abs=1e-5)
            assert deviation == pytest.approx(usual[f"{name}_sd"], rel=0.01)


def test_two_terms_are_a_straight_line_or_follow_gardner():
    gathers = interface(max_angle=25)
    line = np.polyfit(
        np.sin(np.radians(gathers.angle.values)) ** 2, gathers.reflectivity[0, :, 160], 1
    )
    fit = linear_inversion(gathers, EarthModel.constant(2400), terms=2, parameters="shuey")
    assert at(fit.contrasts, ("gradient", "intercept")) == pytest.approx(line, abs=1e-5)

    lower = (2500, 1270, 2250 * (2500 / 2400) ** 0.25)
    fit = linear_inversion(
        interface(lower=lower, max_angle=25), MEAN, terms=2, parameters="velocity"
    )
    assert at(fit.contrasts, ROCK) == pytest.approx(true_contrasts(SHALE, lower, ROCK), abs=0.003)


@pytest.mark.parametrize("modes", ["pp ps", "pp sp", "pp ss", "pp ps sp ss"])
def test_any_mix_of_modes_gives_the_rocks(modes):
    given = {mode: interface(mode=mode) for mode in modes.split()}
    fit = linear_inversion(given.pop("pp"), MEAN, **given, parameters="velocity").contrasts
    assert at(fit, ROCK) == pytest.approx(true_contrasts(SHALE, SAND, ROCK), abs=0.008)
    for gathers in given.values():
        fitted, residue = steps.predict_gathers(gathers, fit, MEAN)
        assert np.abs(residue.reflectivity).max() < 0.15 * np.abs(fitted.reflectivity).max()


def test_ps_lowers_the_density_error_where_vs_is_half_of_vp():
    upper, lower = (2400, 1200, 2250), (2480, 1240, 2170)
    pp, ps = (
        noisy(interface(upper, lower, mode, columns=40), 0.004, seed)
        for seed, mode in enumerate(("pp", "ps"))
    )
    fits = [
        linear_inversion(pp, b.uniform(upper), ps=more, parameters="velocity")
        for more in (None, ps)
    ]
    truth = true_contrasts(upper, lower, ["density"])
    alone, joint = (np.sqrt(np.mean((at(f.contrasts, ["density"]) - truth) ** 2)) for f in fits)
    assert joint < alone / 2.5
    assert at(fits[1].contrasts, ["density_sd"]).mean() == pytest.approx(joint, rel=0.35)


def test_l1_survives_outliers_that_spoil_l2():
    gathers = noisy(interface(columns=20).take("z", slice(140, 181)), 0.001)
    random = np.random.default_rng(1)
    spikes = random.normal(0, 0.1, (20, 81, 41)) * (random.random((20, 81, 1)) < 0.1)
    spoiled = replace(gathers, reflectivity=gathers.reflectivity + spikes)

    def error(data, norm):
        fit = linear_inversion(data, MEAN, norm=norm, gardner_sd=0).contrasts
        errors = at(fit) - true_contrasts(SHALE, SAND)
        return np.sqrt(np.mean(errors**2, axis=0)), at(fit, suffix="_sd").mean(axis=0)

    (clean, _), (l2, _), (l1, stated) = (
        error(gathers, "l2"),
        error(spoiled, "l2"),
        error(spoiled, "l1"),
    )
    assert np.all(l1 < 2 * clean) and np.all(l2 > 10 * l1)
    assert np.all((l1 < stated) & (stated < 2 * l1))


def test_unlit_and_muted_samples_are_not_fitted():
    gathers = interface()
    angles = np.abs(gathers.angle.values)[:, None] + 0 * gathers.reflectivity
    spoiled = replace(gathers, reflectivity=gathers.reflectivity + ((angles < 3) | (angles > 37)))
    dark = replace(spoiled, illumination=np.where((angles < 3) | (angles > 37), 0.7, 1))
    fits = [
        linear_inversion(dark, MEAN),
        linear_inversion(spoiled, MEAN, min_angle=3, mute=[(0, 37), (900, 37)]),
        linear_inversion(spoiled, MEAN, min_angle=3, max_p=np.sin(np.radians(37.5)) / 2400),
    ]
    for fit in fits:
        assert at(fit.contrasts) == pytest.approx(true_contrasts(SHALE, SAND), abs=0.004)
        assert not fit.residue.reflectivity[angles > 37].any()


def test_a_known_value_is_kept_to_its_deviation():
    prior = {"contrast": "density", "value": 0.07, "sd": 1e-4}
    fit = linear_inversion(noisy(interface(), 0.003), MEAN, priors=[prior], parameters="velocity")
    assert at(fit.contrasts, ["density", "density_sd"]) == pytest.approx([0.07, 1e-4], rel=0.01)


def test_a_well_gives_its_relations_and_they_steady_the_fit():
    z = np.arange(0, 600, 0.5)
    vp = np.repeat(np.random.default_rng(0).uniform(2300, 2600, 30), 40)
    well = WellLogs(z=z, vp=vp, vs=1200 * (vp / 2400) ** 1.5, density=2250 * (vp / 2400) ** 0.2)
    relations = check_step(steps.well_relations, well)
    assert relations["value"] == pytest.approx([0.2, 1.5], abs=0.01)

    lower = np.multiply(SHALE, 1.04 ** np.array([1, 1.5, 0.2]))
    gathers = noisy(interface(lower=lower, max_angle=15), 0.003)
    fit = linear_inversion(gathers, MEAN, relations=relations).contrasts
    assert at(fit) == pytest.approx(true_contrasts(SHALE, lower), abs=0.008)
    with pytest.raises(InputError, match="row 1 of the relations"):
        linear_inversion(
            gathers, MEAN, relations=Table(columns={**relations.columns, "sd": np.zeros(2)})
        )


def test_neighbours_lower_the_error_along_a_dip_and_say_so():
    flat = interface(columns=30)
    sunk = np.stack([np.roll(gather, 2 * i, 1) for i, gather in enumerate(flat.reflectivity)])
    gathers = noisy(replace(flat, reflectivity=sunk), 0.003)
    dip = DipField(
        x=flat.x, vertical=flat.vertical, dip=np.full((30, 321), np.degrees(np.arctan(0.2)))
    )
    peaks = np.arange(4, 26), 160 + 2 * np.arange(4, 26)
    alone, joint = (
        linear_inversion(gathers, MEAN, dip=dip, neighbours=n, gardner_sd=0).contrasts
        for n in (0, 4)
    )
    assert joint["impedance"][peaks] == pytest.approx(true_contrasts(SHALE, SAND)[0], abs=0.001)
    assert joint["vp_sd"][peaks].mean() == pytest.approx(alone["vp_sd"][peaks].mean() / 3, rel=0.2)


def test_a_multiple_appears_in_the_residue_and_its_section():
    gathers = interface(lower=(2700, 1400, 2300))
    depth = 600 + 120 * np.tan(np.radians(gathers.angle.values))[:, None] ** 2
    multiple = 0.04 * b.ricker((b.DEPTH.values - depth) / 1200)
    fit = check_step(
        linear_inversion,
        replace(gathers, reflectivity=gathers.reflectivity + multiple),
        MEAN,
        gardner_sd=0,
    )

    left = fit.residue.reflectivity[0]
    assert np.abs(left[:, :200]).max() < 0.001
    assert np.sum(left[:, 200:] ** 2) > 0.3 * np.sum(multiple**2)
    assert at(fit.contrasts, ["vp_sd"], 630) > 10 * at(fit.contrasts, ["vp_sd"], 400)
    section = check_step(steps.angle_section, fit.residue, angle=(30, 33))
    assert b.DEPTH.values[np.abs(section.amplitude).argmax()] > 600
    normal = steps.angle_section(fit.fitted, angle=0).amplitude
    assert normal == pytest.approx(fit.contrasts["impedance"] / 2, abs=1e-6)


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_relative_amplitudes_may_have_any_scale(size):
    gathers = replace(noisy(interface(), 0.002), calibrated=False)
    usual = linear_inversion(gathers, MEAN).contrasts
    scaled = linear_inversion(
        replace(gathers, reflectivity=gathers.reflectivity * size), MEAN
    ).contrasts
    for name in ("vp", "vp_sd"):
        assert scaled[name] / size == pytest.approx(usual[name], abs=1e-4)


def test_a_long_line_may_stay_on_disk():
    gathers = noisy(interface(columns=50), 0.002)
    whole = linear_inversion(gathers, MEAN, neighbours=1)
    with context.using(context.Context(memory=2**20)):
        on_disk = linear_inversion(gathers, MEAN, neighbours=1)
        part = linear_inversion(on_disk.fitted, MEAN)
    assert np.array_equal(on_disk.residue.reflectivity, whole.residue.reflectivity)
    assert at(part.contrasts) == pytest.approx(at(whole.contrasts), abs=1e-4)


def test_an_assumed_vp_vs_is_stated_and_mismatched_modes_are_refused():
    with pytest.warns(FlowcoreWarning, match="vp/vs = 2 was assumed"):
        linear_inversion(interface(), EarthModel.constant(2400))
    with pytest.raises(InputError, match="another grid"):
        linear_inversion(interface(), MEAN, ps=interface(mode="ps", columns=2))
    with pytest.raises(InputError, match="holds SS gathers"):
        linear_inversion(interface(), MEAN, ps=interface(mode="ss"))
