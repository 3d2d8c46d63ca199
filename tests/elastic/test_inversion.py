from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, filtfilt, resample_poly

from elastic.fields import FINE, T, field, ricker, run
from flowcore_seismic.elastic.solving import mute_patterns
from flowcore_seismic.physics.inversion.elastic import LinearProblem, angle_weights, forward_matrix


@pytest.fixture
def data(shared):
    return shared / "data"


def truth(made, result):
    """The impedance, vp/vs and gas at the logged samples of a result, and which those are."""
    t = result.vertical.values
    inside = (t > 0.68) & (t < 1.52)
    samples = np.rint((t[inside] - T[0]) / FINE).astype(int)
    vp, vs, density = np.exp(resample_poly(np.log(made.logs), 1, 4, -1, padtype="line"))[
        ..., samples // 4
    ]
    return {"impedance": vp * density, "vp_vs": vp / vs, "gas": made.gas[:, samples]}, inside


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    made = field(tmp_path_factory.mktemp("line"), 400)
    return made, run("elastic-inversion", made.given, realisations=4)


@pytest.mark.parametrize("name", ["impedance", "vp_vs"])
def test_the_truth_lies_within_one_deviation_two_times_in_three(line, name):
    made, results = line
    found, smooth = results["properties"], results["background"]
    true, inside = truth(made, found)
    error, before = (each[name][:, inside] - true[name] for each in (found, smooth))
    within = np.mean(np.abs(error) < found[f"{name}_sd"][:, inside])
    assert 0.6 < within < 0.76
    assert error.std() < 0.85 * before.std()


def test_the_gas_is_found_from_a_dry_well(line):
    made, facies = line[0], line[1]["facies"]
    true, inside = truth(made, facies)
    found = facies["gas"][:, inside] > 0.5
    assert (true["gas"] & found).sum() > 0.8 * (true["gas"] | found).sum()
    assert np.allclose(sum(facies.values.values()), 1, atol=1e-4)


@pytest.mark.slow
def test_seven_in_ten_points_given_seventy_percent_hold_gas(tmp_path_factory):
    """Over several fields. In one alone, all points share the luck of its one well."""
    held = []
    for seed, noise in enumerate((0.25, 0.25, 0.6, 0.6, 0.4)):
        made = field(tmp_path_factory.mktemp("field"), 400, seed, noise)
        facies = run("elastic-inversion", made.given)["facies"]
        true, inside = truth(made, facies)
        held += [*true["gas"][np.abs(facies["gas"][:, inside] - 0.7) < 0.1]]
    assert 0.6 < np.mean(held) < 0.8


def test_realisations_scatter_by_the_deviation_and_are_continuous(line):
    found, drawn = line[1]["properties"], line[1]["realisations"]
    scatter = np.array([drawn[f"impedance_{n}"] - found["impedance"] for n in (1, 2, 3, 4)])
    scatter /= np.asarray(found["impedance_sd"])
    assert scatter.std() == pytest.approx(1, abs=0.1)
    assert np.mean(scatter[:, 1:] * scatter[:, :-1]) > 0.9


def test_a_cube_leaves_each_well_out_and_keeps_its_holes(tmp_path):
    made = field(tmp_path, 36, inlines=6, wells=(0, 35))
    lit = np.ones(made.stacks.illumination.shape, np.float32)
    lit[7] = 0
    replace(made.stacks, illumination=lit).save(tmp_path / "holed.zarr")
    results = run(
        "elastic-inversion", made.given, seismic=tmp_path / "holed.zarr", out=tmp_path / "out"
    )
    errors = results["well_errors"]
    assert errors["left_out"].all()
    assert set(errors["well"]) == {"W0", "W35"}
    assert (errors["error_percent"] < errors["background_error_percent"]).all()
    assert results["properties"].is_cube
    assert np.flatnonzero(~np.asarray(results["properties"]["vp"]).any(axis=1)).tolist() == [7]


def test_a_horizon_carries_the_well_down_dip(tmp_path):
    made = field(tmp_path, 11)
    (tmp_path / "top.csv").write_text("x_m,twt_ms\n1000,1100\n1125,1120\n1250,1140\n")
    smooth = run("elastic-inversion", made.given, horizons=tmp_path / "top.csv")["background"]
    t, ratio = smooth.vertical.values, np.asarray(smooth["vp_vs"])
    assert t[ratio[-1].argmin()] - t[ratio[0].argmin()] == pytest.approx(0.04, abs=0.005)


def test_a_stack_alone_gives_the_impedance(tmp_path):
    made = field(tmp_path, 4)
    results = run("elastic-inversion", made.given, max_angle=10)
    assert set(results["properties"].values) == {"impedance", "impedance_sd"}
    assert "gas" in results["facies"].values


def test_no_pattern_uses_a_muted_sample(tmp_path):
    stacks = field(tmp_path, 300).stacks
    lit = np.arange(250) >= np.random.default_rng(0).integers(0, 60, (300, 3, 1))
    lives, pattern = mute_patterns(replace(stacks, illumination=1.0 * lit), slice(0, 250))
    assert not (lives[pattern] & ~lit.reshape(300, -1)).any()
    assert lives[pattern].sum() > 0.95 * lit.sum()


def test_serempy_example_is_inverted_as_well_as_by_serempy(data):
    logs = np.log(np.loadtxt(data / "ties/serempy/data3log.dat")[:, :3].T)
    stacks = np.loadtxt(data / "ties/serempy/data3seis.dat")[:, 1:].T.ravel()
    smooth = np.log(filtfilt(*butter(3, 20, fs=1000), np.exp(logs)))
    size = logs.shape[1]
    weights = angle_weights(np.array([15, 30, 45]), np.exp(smooth[1] - smooth[0]))
    forward = forward_matrix(np.tile(ricker(45, 0.001), (3, 1)), weights, size - 1, 0.5)
    correlation = np.exp(-((np.subtract.outer(*[np.arange(size)] * 2) / 5) ** 2))
    problem = LinearProblem(forward, [(np.cov(logs), correlation)], 1e-4 * np.eye(len(stacks)))
    gain, covariance = problem.solve(np.full(len(stacks), True))
    found = smooth + (gain @ (stacks - forward @ smooth.ravel())).reshape(3, -1)
    # The relative error of the posterior's mode.
    mode = np.exp(found - np.einsum("iis->is", covariance))
    errors = 100 * np.sqrt(np.mean((mode / np.exp(logs) - 1) ** 2, axis=1))
    assert (errors.round(2) <= [3.44, 4.10, 1.82]).all()


def test_volve_halves_the_error_of_its_background(data):
    folder = data / "ties/volve"
    given = {
        "seismic": folder / "volve_15_9_19A_gather.sgy",
        "well": data / "wells/volve_15_9-19.las",
        "checkshots": folder / "volve_checkshot_15_9_19A.txt",
        "deviation": folder / "volve_path_15_9-19_A.txt",
    }
    results = run("elastic-inversion", given)
    times, tie = results["time_depth"], results["tie"]
    for name, wanted in {"tvdss_m": [2720.4, 3173.8], "untied_twt_s": [2.4796, 2.7285]}.items():
        assert np.interp([3500, 4000], times["md_m"], times[name]) == pytest.approx(
            wanted, rel=1e-4
        )
    assert tie["correlation"][tie["angle"] < 30].min() > 0.92
    assert tie["predicted_correlation"][tie["angle"] < 30].min() > 0.8

    import lasio

    las, t = lasio.read(given["well"]), np.arange(*times["twt_s"][[0, -1]], 2e-4)
    log = np.log(las["RHOB"].clip(1) / las["DT"].clip(1) * 3.048e8)
    known = (las["RHOB"] > 0) & (las["DT"] > 0)
    log = np.interp(t, np.interp(las.index, times["md_m"], times["twt_s"])[known], log[known])
    sharp, blunt = (
        filtfilt(*butter(3, f, fs=5000), log, padtype="even", padlen=1400) for f in (50, 6)
    )
    found, smooth = (
        np.interp(t, each.vertical.values, np.log(each["impedance"][0]))
        for each in (results["properties"], results["background"])
    )
    assert np.linalg.norm(found - sharp) < 0.5 * np.linalg.norm(blunt - sharp)
    assert np.linalg.norm(smooth - sharp) > 0.98 * np.linalg.norm(blunt - sharp)
