from dataclasses import replace

import numpy as np
import pytest

import flowcore
from flowcore import InputError, Table
from flowcore_seismic.files.steps import read_table
from flowcore_seismic.gathers import RmsVelocity, ShotRecords, axis
from flowcore_seismic.preprocessing.steps import bandpass, mute, predictive_deconvolution, sort_cmps
from flowcore_seismic.statics.steps import (
    apply_statics,
    pick_first_arrivals,
    refraction_statics,
    residual_statics,
)
from formats.builders import heard, quietly, saying
from statics.lines import land_line, static_errors


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def reflections(shots):
    return sort_cmps(mute(bandpass(shots, corners=(10, 16, 50, 70)), velocity=1800, delay=0.1))


@pytest.fixture(scope="module")
def line():
    return land_line(0, stations=80, channels=48)


@pytest.fixture(scope="module")
def picks(line):
    return pick_first_arrivals(line.shots).picks


def test_first_arrivals_give_the_weathering_layer():
    line = land_line(1, stations=80, channels=48, scatter=0)
    table = refraction_statics(line.shots, pick_first_arrivals(line.shots).picks).statics
    assert rms(static_errors(table, line)) < 0.5
    assert np.mean(table["refractor_velocity"]) == pytest.approx(line.rock, rel=0.02)
    assert table["weathering_velocity"][0] == pytest.approx(line.weathering, rel=0.12)
    true = np.concatenate([statics for _, statics in line.statics.values()])
    assert np.mean(table["static_ms"]) == pytest.approx(1e3 * true.mean(), abs=2)


def test_refractions_and_then_reflections_recover_every_station(line, picks):
    shots, weathering = refraction_statics(line.shots, picks)
    found = residual_statics(reflections(shots), RmsVelocity.constant(1.02 * line.rock), weathering)
    assert rms(static_errors(found.total, line)) < 2


def test_reflections_alone_skip_no_cycle_under_statics_of_20_ms(line):
    found = residual_statics(reflections(line.shots), RmsVelocity.constant(line.rock))
    # What varies more slowly than over a spread is not theirs to find.
    assert np.median(np.abs(np.diff(static_errors(found.statics, line)))) < 0.7


def test_a_line_that_needs_no_statics_gets_none():
    line = land_line(1, stations=60, channels=40, scatter=0)
    shots, _ = refraction_statics(line.shots, pick_first_arrivals(line.shots).picks)
    gathers, velocity = reflections(shots), RmsVelocity.constant(line.rock)
    found = saying("left at zero", residual_statics, gathers=gathers, velocity=velocity)
    assert not found.statics["static_ms"].any()


def test_lining_up_noise_is_doubted(line):
    noise = np.random.default_rng(0).normal(size=line.shots.data.shape).astype("f4")
    gathers, velocity = reflections(replace(line.shots, data=noise)), RmsVelocity.constant(2000)
    saying("lining up noise", residual_statics, gathers=gathers, velocity=velocity)


def test_peaks_of_a_zero_phase_wavelet_lie_at_its_traveltimes(line):
    shots = line.shots
    true = np.minimum(np.abs(shots.offsets) / 900, 0.05 + np.abs(shots.offsets) / 2200)
    squared = (np.pi * 25 * (shots.time.values - true[:, None])) ** 2
    noise = np.random.default_rng(0).normal(0, 0.05, squared.shape)
    data = ((1 - 2 * squared) * np.exp(-squared) + noise).astype("f4")
    picks = pick_first_arrivals(replace(shots, data=data), pick="peak").picks
    assert np.percentile(np.abs(picks["time_ms"] - 1e3 * true), 90) < 2


def test_a_reflection_is_not_taken_for_a_refractor(line, picks):
    hyperbola = np.hypot(300, line.shots.offsets / 2)
    picks = Table(columns={**picks.columns, "time_ms": hyperbola})
    shots, table = saying("no refractor", refraction_statics, shots=line.shots, picks=picks)
    assert not table["static_ms"].any()
    np.testing.assert_array_equal(shots.source_z, line.shots.source_z)


def test_wild_and_missing_picks_hardly_move_the_statics(line, picks):
    times = picks["time_ms"].copy()
    times[::11] += 150
    times[5::11] = np.nan
    edited = quietly(
        refraction_statics, line.shots, Table(columns={**picks.columns, "time_ms": times})
    )
    whole = refraction_statics(line.shots, picks)
    assert rms(edited.statics["static_ms"] - whole.statics["static_ms"]) < 1


def spikes():
    data = np.zeros((6, 100), "f4")
    data[:, 50] = 1
    return ShotRecords(
        time=axis("t", 0, 0.004, 100),
        data=data,
        gather=np.repeat([1, 2], 3),
        source_x=np.repeat([0, 30.48], 3),
        receiver_x=np.tile([0, 30.48, 60.96], 2),
    )


def typed(tmp_path, text):
    (tmp_path / "statics.csv").write_text(text)
    return read_table(path=tmp_path / "statics.csv")


@pytest.mark.parametrize(
    "text",
    [
        "station,x_m,static_ms\nsource,0,4\nsource,30.5,-8\nreceiver,0,0\nreceiver,30.5,4\nreceiver,61,8",
        "Type;X (ft);Static (s)\nG;200;0,008\nShot;0;0,004\nshot;100;-0,008\nG;0;0\nG;100;0,004",
        "station x static\nS 0 4\nS 30.5 -8\nR 0 0\nR 61 8",
    ],
)
def test_a_typed_static_is_added_to_the_times(tmp_path, text):
    with heard() as said:
        shifted = apply_statics(spikes(), typed(tmp_path, text))
    assert shifted.data.argmax(axis=1).tolist() == [51, 52, 53, 48, 49, 50]
    assert len(said) == (0 if "(s)" in text or "_ms" in text else 2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x_m,static_ms\n0,4", "no column named station"),
        ("station,x_m,static_ms\nsauce,0,4", "row 1 .* 'sauce'"),
        ("station,x_m,static_ms\nsource,436000,4", "no row of the statics lies at a source"),
        ("station,x_m,static_ms\nsource,0,4\nsource,0,5", "two statics"),
        ("station,x_m,static_s\nsource,0,4", "check the unit"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        quietly(apply_statics, spikes(), typed(tmp_path, text))


def test_deconvolution_by_station_takes_out_the_ringing_of_each():
    plain, ringing = (land_line(2, 60, 40, noise=0.02, coupling=on).shots for on in (False, True))

    def likeness(per):
        a, b = (
            predictive_deconvolution(mute(each, velocity=800), gap=0, per=per).data
            for each in (plain, ringing)
        )
        norms = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
        return np.median((a * b).sum(axis=1)[norms > 0] / norms[norms > 0])

    assert likeness("survey") < 0.93
    assert likeness("station") > 0.97


@pytest.mark.slow
def test_land_avp_recovers_the_statics_and_takes_its_own_tables_back(tmp_path):
    line = land_line(3, stations=72, channels=40, coupling=True)
    quick = {"avp.gathers.plane_waves": 11, "avp.gathers.x_range": (800, 900), "depth": 500}
    quick["shots"] = tmp_path / "shots.zarr"
    line.shots.save(quick["shots"])

    def run(**params):
        return flowcore.run("land-avp", quick, fill=False, quiet=True, **params)

    first = run(out=tmp_path / "out")
    assert rms(static_errors(first["statics.csv"], line)) < 2
    again = run(station_statics=tmp_path / "out" / "statics.csv")
    stacks = [each["stack.png"].amplitude.ravel() for each in (first, again)]
    assert np.corrcoef(stacks)[0, 1] > 0.9
    picked = run(first_arrivals=tmp_path / "out" / "first_arrivals.csv")
    assert picked["statics.csv"]["static_ms"] == pytest.approx(first["statics.csv"]["static_ms"])
