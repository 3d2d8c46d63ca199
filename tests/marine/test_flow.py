import csv
import subprocess
import sys

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import flowcore
from flowcore_seismic.survey.background import times_at
from marine.seas import air_gun, earth, raw


def impedance_against_truth(results):
    """The correlation and the scale under the middle of the line, in each earth's own time."""
    contrasts, truth = results["contrasts"], earth()
    middle, t = contrasts.x.size // 2, np.arange(1024) * 0.001
    times = times_at(results["model.csv"], contrasts.x.values[[middle]], contrasts.vertical)[0]
    found = np.interp(t, times, contrasts["impedance"][middle])
    arrivals = np.cumsum(2 * np.diff(truth.z) / truth.vp[0, :-1])
    f = np.fft.rfftfreq(len(t), 0.001)
    spikes = np.exp(-2j * np.pi * np.outer(f, arrivals)) @ np.diff(
        np.log(truth.vp * truth.density)[0]
    )
    # Every angle is given the wavelet of the widest.
    shape = results["wavelet.csv"].spectrum(f / np.cos(np.radians(35))).real
    wanted = np.fft.irfft(spikes * shape) / np.fft.irfft(shape)[0]
    window = (t > 0.3) & (t < 0.75)
    found, wanted = found * window, wanted * window
    # Transmission through thin layers colours the wave. Its phase and delay still count as errors.
    powers = [gaussian_filter1d(np.abs(np.fft.rfft(each)) ** 2, 6) for each in (found, wanted)]
    coloured = np.fft.irfft(np.fft.rfft(wanted) * np.sqrt(powers[0] / powers[1]))
    return np.corrcoef(found[window], coloured[window])[0, 1], found @ wanted / (wanted @ wanted)


def run(tmp_path, shots, **values):
    shots.save(tmp_path / "shots.zarr")
    return flowcore.run(
        "marine-avp", shots=tmp_path / "shots.zarr", depth=800, quiet=True, **values
    )


@pytest.mark.slow
def test_a_raw_line_from_a_point_source_gives_the_impedance_and_fails_no_check(tmp_path):
    results = run(tmp_path, raw("point", shots=36))

    correlation, scale = impedance_against_truth(results)
    assert correlation > 0.9
    assert 0.75 < scale < 1.1
    assert [check for check in results.checks if check.verdict != "pass"] == []
    assert results["contrasts"].calibrated
    assert len(results["primaries.sgy"].gather) == 36 * 56


@pytest.mark.slow
@pytest.mark.parametrize(
    "values", [{"fill": "near", "radon": 0}, {"deghost": "gathers", "update": False}]
)
def test_the_other_routes_give_the_impedance_too(tmp_path, values):
    assert impedance_against_truth(run(tmp_path, raw(), earth="layered", **values))[0] > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("route", [False, "iterative"])
def test_multiples_that_are_left_in_show_in_the_checks(tmp_path, route):
    results = run(tmp_path, raw(), earth="layered", demultiple=route, fill=False)

    assert any("moveout" in each.name and each.verdict != "pass" for each in results.checks)


@pytest.mark.slow
def test_a_known_wavelet_is_used(tmp_path):
    air_gun().save(tmp_path / "wavelet.zarr")
    results = run(tmp_path, raw(), earth="layered", wavelet=tmp_path / "wavelet.zarr")

    assert np.array_equal(results["source.csv"].amplitude, air_gun().amplitude)
    assert impedance_against_truth(results)[0] > 0.93


@pytest.mark.slow
def test_the_elastic_line_of_another_program_comes_out_right(shared, cli, tmp_path):
    data = shared / "data" / "marine"
    values = f"shots={data / 'line.sgy'}", "source=monopole", "depth=1400"
    cli("run", "marine-avp", *values, "--out", tmp_path, "--strict")

    scorer = [sys.executable, shared / "tools" / "score_line.py", tmp_path, data / "truth.npz"]
    lines = subprocess.run(scorer, capture_output=True, text=True, check=True).stdout.splitlines()
    score = {name: float(value) for name, value in (line.split(": ") for line in lines)}
    assert score["velocity_error_percent"] <= 1
    assert score["depth_error_m"] <= 5
    assert score["impedance_correlation"] >= 0.96
    assert 0.75 <= score["impedance_scale"] <= 1.1
    assert min(score["gradient_correlation"], score["shear_modulus_correlation"]) >= 0.75
    assert score["gas_over_rest"] >= 2.5
    assert 0.5 <= score["impedance_error_over_sd"] <= 1.7
    assert 0.5 <= score["shear_modulus_error_over_sd"] <= 1.7
    with (tmp_path / "quality.csv").open(encoding="utf-8") as file:
        assert {row["verdict"] for row in csv.DictReader(file)} == {"pass"}
