"""Rocks from long-offset amplitudes."""

import csv
import functools
import itertools
import warnings

import numpy as np
import pytest

import spherical
from flowcore import FlowcoreWarning, InputError, Table
from flowcore_seismic.gathers import EarthModel, Wavelet, axis
from flowcore_seismic.long_offset import steps as long_offset
from flowcore_seismic.long_offset.fitting import Misfit, Space
from flowcore_seismic.long_offset.medium import ROCK_VALUES, Medium
from flowcore_seismic.modelling.steps import model_layered, ricker
from spherical import MODEL_1, MODEL_2

THREE = ("vp2", "vs2", "density2")
FIVE = ("vp1", "vs1", "density1", "vp2", "vs2")
MODELS = {1: MODEL_1, 2: MODEL_2}


def thesis_wavelet(frequency=32):
    time = axis("t", -0.08, 0.002, 81)
    turn = 2 * frequency * time.values
    slope = np.pi * np.cos(np.pi * turn) - 2 * turn * np.sin(np.pi * turn)
    return Wavelet(time=time, amplitude=-slope * np.exp(-(turn**2)))


def truth(model):
    return Medium(*model["upper"], *model["lower"])


def errors(estimate, model, column="value"):
    return estimate[column] / [getattr(truth(model), n) for n in estimate["parameter"]] - 1


def off_by(model, free, signs):
    medium = truth(model)
    start = medium._replace(
        **{n: getattr(medium, n) * (1 + 0.15 * s) for n, s in zip(free, signs, strict=True)}
    )
    return {"upper": start.upper, "lower": start.lower}


@functools.cache
def exact_gather(number):
    """By the reflectivity method, which shares no integral with the ERC."""
    model = MODELS[number]
    rocks, depth = np.transpose([model["upper"], model["lower"]]), model["depth"]
    return model_layered(
        EarthModel.from_layers([0, depth], *rocks),
        ricker(frequency=15, dt=0.008),
        source="point",
        offsets=(0, 5 * depth, depth / 10),
        duration=3.2,
        component="p",
    )


@pytest.mark.parametrize("number", MODELS)
@pytest.mark.parametrize(
    ("free", "signs", "limit"),
    [(THREE, (1, -1, 1), 1e-3), (THREE, (-1, 1, -1), 1e-3), (FIVE, (1, -1, 1, -1, 1), 0.015)],
)
def test_an_exact_gather_gives_the_rocks_and_plane_waves_do_not(number, free, signs, limit):
    model = MODELS[number]
    start = off_by(model, free, signs)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the reflection follows a moveout")
        curves = long_offset.measure_amplitudes(exact_gather(number), depth=model["depth"], **start)
    estimate, _ = long_offset.long_offset_inversion(curves, free=free, **start)
    assert np.abs(errors(estimate, model)).max() < limit
    assert np.nanmax(np.abs(errors(estimate, model, "plane_wave"))) > 0.03


@functools.cache
def exact_amplitudes():
    offsets = np.arange(0, 5001, 125.0)
    erc = [spherical.reflected(*MODEL_1.values(), 32, offset)[1] for offset in offsets]
    return offsets, np.abs(erc)


@pytest.mark.parametrize("signs", list(itertools.product((-1, 1), repeat=3)))
def test_every_corner_leads_to_the_truth(signs):
    table = Table(columns=dict(zip(("offset_m", "amplitude"), exact_amplitudes(), strict=True)))
    curves = long_offset.amplitudes_from_table(table, depth=1000, frequency=32)
    estimate, _ = long_offset.long_offset_inversion(curves, **off_by(MODEL_1, THREE, signs))
    assert np.abs(errors(estimate, MODEL_1)).max() < 1e-5


@pytest.mark.parametrize(("longest", "low", "high"), [(5000, 0, 0.005), (1500, 0.05, 0.2)])
def test_long_offsets_resist_noise_and_the_deviations_match_the_scatter(longest, low, high):
    curves = long_offset.model_amplitudes(**MODEL_1, frequency=32, offsets=(0, longest, 25))
    misfit, random, fits = (
        Misfit(curves, Space(truth(MODEL_1), THREE, 0.3)),
        np.random.default_rng(0),
        [],
    )
    for _ in range(30):
        noise = random.normal(1, 0.02, len(curves.offset))
        misfit.observed = curves.normalise(curves.amplitude * noise)
        fits.append(misfit.finish(np.zeros(3)))
    scatter = np.sqrt(np.mean([fit.steps**2 for fit in fits], axis=0))
    stated = np.median([fit.sd for fit in fits], axis=0) / MODEL_1["lower"]
    assert low < scatter.min() <= scatter.max() < high
    assert stated == pytest.approx(scatter, rel=0.35)


def test_curves_have_the_tabulated_values():
    curves = long_offset.model_amplitudes(**MODEL_1, frequency=32, offsets=(0, 5000, 25))
    expected = [0.4251, 0.3107, 0.3046, 0.6112, 1.6339, 1.2873, 1.4566, 1.5178]
    assert curves.amplitude[[0, 40, 60, 80, 100, 120, 160, 200]] == pytest.approx(
        expected, abs=1e-4
    )


def test_band_limited_curves_have_the_tabulated_values():
    curves = long_offset.model_amplitudes(
        thesis_wavelet(), **MODEL_1, band=(3, 62), offsets=(0, 5000, 25)
    )
    expected = [0.4237, 0.3097, 0.3042, 0.6279, 1.6913, 1.4283, 1.4374, 1.4741]
    assert curves.amplitude[[0, 40, 60, 80, 100, 120, 160, 200]] == pytest.approx(
        expected, abs=2e-4
    )


def test_both_densities_are_refused_with_the_reason():
    curves = long_offset.model_amplitudes(**MODEL_1, frequency=32, offsets=(0, 3000, 500))
    with pytest.raises(InputError, match="only the ratio of the densities"):
        long_offset.long_offset_inversion(curves, free=ROCK_VALUES, **off_by(MODEL_1, (), ()))


@pytest.mark.parametrize(
    ("curvature", "ignored", "spreading_only"),
    [
        ((-4e-4, 0), (1.2, -2.1, 10.1), (1.0, 1.9, -1.1)),
        ((0, -4e-4), (-0.7, -1.4, 0.7), (-0.7, -1.4, 0.7)),
        ((-4e-4, -4e-4), (0.7, -2.8, 11.0), (0.2, 0.1, -0.2)),
    ],
)
def test_a_neglected_curvature_costs_the_tabulated_errors(curvature, ignored, spreading_only):
    model, offsets = MODEL_1 | {"depth": 500}, np.arange(0, 2601, 50.0)
    exact = long_offset.spherical_coefficients(
        thesis_wavelet(), **model, frequency=32, band=(3, 62), offsets=offsets, curvature=curvature
    )
    table = Table(
        columns={"offset": offsets, "amplitude": exact["band_limited"] / exact["spreading"]}
    )
    for options, expected in (
        ({}, ignored),
        ({"curvature": curvature, "apparent_radius": False}, spreading_only),
        ({"curvature": curvature}, (0, 0, 0)),
    ):
        curves = long_offset.amplitudes_from_table(
            table, thesis_wavelet(), depth=500, band=(3, 62), corrected=False, **options
        )
        estimate, _ = long_offset.long_offset_inversion(curves, starts=1, **off_by(model, (), ()))
        # The table does not say which wavelet it used, and that moves its figures by this much.
        assert 100 * errors(estimate, model) == pytest.approx(
            expected, abs=0.7 if any(expected) else 0.01
        )


@pytest.mark.slow
def test_the_flow_inverts_a_table_and_reports_both_theories(cli, tmp_path):
    path = tmp_path / "amplitudes.csv"
    np.savetxt(
        path,
        np.transpose(exact_amplitudes()),
        delimiter=",",
        header="offset_m,amplitude",
        comments="",
    )
    values = "frequency=32", "depth=1000", "upper=2000,1100,1800", "lower=3200,1400,2400"
    cli("run", "long-offset", f"amplitudes={path}", *values, "--out", tmp_path / "out")

    with (tmp_path / "out" / "estimate.csv").open() as file:
        rows = {row["parameter"]: row for row in csv.DictReader(file)}
    assert [float(rows[name]["value"]) for name in THREE] == pytest.approx(
        MODEL_1["lower"], rel=1e-5
    )
    assert abs(float(rows["vs2"]["plane_wave"]) / 1600 - 1) > 0.05


@pytest.mark.parametrize(
    ("anisotropy", "maxima", "expected"),
    [
        ((-0.1, -0.05, -0.1), (3446, 2890, 2686), (-0.0961, -0.0411)),
        ((-0.13, -0.08, -0.1), (3880, 2994, 2686), (-0.1275, -0.0697)),
        ((-0.1, -0.1, 0), (3489, 3006, 2686), (-0.0997, -0.0978)),
    ],
)
def test_amplitude_maxima_give_the_tabulated_anisotropy(anisotropy, maxima, expected):
    curves = long_offset.model_amplitudes(
        **MODEL_1, anisotropy=anisotropy, frequency=32, offsets=(0, 5000, 25), azimuths=(0, 45, 90)
    )
    estimate, peaks = long_offset.amplitude_maxima(curves, axis=0)
    assert peaks["offset"] == pytest.approx(maxima, abs=4)
    found = estimate.values()
    assert (found["epsilon"], found["delta"]) == pytest.approx(expected, abs=1e-3)


def test_several_azimuths_give_the_whole_hti_rock():
    curves = long_offset.model_amplitudes(
        **MODEL_1,
        anisotropy=(-0.1, -0.05, -0.1),
        axis=25,
        frequency=20,
        offsets=(0, 5000, 100),
        azimuths=(0, 45, 90, 135),
    )
    with pytest.warns(FlowcoreWarning, match="under five lines"):
        start, _ = long_offset.amplitude_maxima(curves, lower=(2600, 1700, 2300))
    estimate, _ = long_offset.azimuthal_inversion(curves, start, lower=(2600, 1700, 2300))
    assert estimate["value"] == pytest.approx([2800, 1600, 2100, -0.1, -0.05, -0.1, 25], rel=1e-4)


@pytest.mark.parametrize(
    ("azimuths", "longest", "diagonal", "stability"),
    [
        ((-30, 30, 90), 1500, (1, 0.676, 0.004, 0.020, 0.095, 0.304, 0.008), 0.087),
        ((-30, 30, 90), 5000, (1, 0.109, 0.064, 0.210, 0.082, 0.053, 0.530), 0.224),
        ((75, 90, 105), 5000, (1, 0.131, 0.085, 0.000, 0.003, 0.000, 0.030), 0.0016),
    ],
)
def test_survey_designs_have_the_tabulated_stability(azimuths, longest, diagonal, stability):
    curves = long_offset.model_amplitudes(
        **MODEL_1,
        anisotropy=(-0.13, -0.08, -0.1),
        frequency=32,
        offsets=(0, longest, 50),
        azimuths=azimuths,
    )
    found = long_offset.survey_stability(curves, count=3)
    assert np.diag(found.resolution) == pytest.approx(diagonal, abs=2e-3)
    assert found.stability == pytest.approx(stability, rel=0.03)
