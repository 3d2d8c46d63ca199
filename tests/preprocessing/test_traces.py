from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel2

from events import decibels, hyperbolas, mirror_line, pulse
from flowcore import FlowcoreWarning, InputError
from flowcore.testing import check_step, installed_steps
from flowcore_seismic.gathers import AMPLITUDES, RmsVelocity, ShotRecords, Wavelet, axis
from flowcore_seismic.preprocessing import steps

OFFSETS = np.arange(-600, 601, 20.0)
PLANES = [(300, 6, 0.3), (700, -3, 0.2)]
GATHER = hyperbolas([(0.6, 1800, 1.0), (1.3, 2400, -0.5)], OFFSETS, kind=ShotRecords)
T = GATHER.time.values


@pytest.fixture(scope="module")
def line():
    return mirror_line(PLANES, np.arange(0, 801, 40), OFFSETS)


def with_data(data):
    return replace(GATHER, data=np.broadcast_to(data, GATHER.data.shape).astype(np.float32))


def test_every_step_says_what_it_does_to_amplitudes():
    plugins = ("preprocessing", "demultiple", "velocity")
    own = [s for s in installed_steps().values() if s.function.__module__.split(".")[1] in plugins]
    assert len(own) > 30
    for step in own:
        words = " ".join(step.description.lower().split())
        assert "relative amplitudes" in words, step.name
        assert ("not preserved" in words) == (step.spoils == AMPLITUDES), step.name


def test_selection_keeps_what_was_asked_for(line):
    part = check_step(
        steps.select_traces, line, x_range=(80, 400), every=2, min_offset=500, time_range=(0.4, 1)
    )
    assert np.unique(part.source_x).tolist() == [80, 160, 240, 320, 400]
    assert np.array_equal(part.data[0], line.data[2 * len(OFFSETS), 100:251])
    assert (np.abs(part.offsets).min(), part.time.start) == (500, 0.4)
    with pytest.raises(InputError, match="offsets run from -600 to 600"):
        steps.select_traces(line, offset_range=(700, 800))


def test_sorting_to_midpoints_and_back_loses_nothing(line):
    cmps = check_step(steps.sort_cmps, line)
    assert all(np.ptp(cmps.midpoints[part]) == 0 for part in cmps.slices())
    assert len(cmps.slices()) == len(np.unique(line.midpoints))
    back = check_step(steps.sort_shots, cmps)
    assert np.array_equal(back.data, line.data)
    assert np.array_equal(back.gather, line.gather)


def test_binning_averages_both_sides_of_a_spread():
    binned = check_step(
        steps.bin_offsets, with_data(np.abs(OFFSETS)[:, None] + 1), width=100, signed=False
    )
    assert binned.offsets[1:-1] == pytest.approx([100, 200, 300, 400, 500])
    assert binned.data[:, 0] == pytest.approx(binned.offsets + 1)


def test_bandpass_keeps_its_band_in_phase_and_stops_the_rest():
    window = np.hanning(len(T))
    wanted, others = (window * sum(np.sin(2 * np.pi * f * T) for f in fs) for fs in ([30], [2, 90]))
    result = check_step(steps.bandpass, with_data(wanted + others), corners=(4, 8, 55, 70))
    assert decibels(wanted, result.data[0] - wanted) > 45
    with pytest.raises(InputError, match="smallest to the largest"):
        steps.bandpass(GATHER, corners=(8, 4, 55, 70))


def test_a_wavelet_is_filtered_as_the_records_that_hold_it():
    time = axis("t", -0.06, GATHER.time.step, round(0.12 / GATHER.time.step) + 1)
    wavelet = steps.bandpass(
        Wavelet(time=time, amplitude=pulse(time.values)), corners=(8, 14, 30, 40)
    )
    trace = steps.bandpass(with_data(pulse(T - 1)), corners=(8, 14, 30, 40)).data[0]
    placed = np.interp(T - 1, wavelet.time.values, wavelet.amplitude, 0, 0)
    assert decibels(trace, placed - trace) > 40


@pytest.mark.parametrize("dt", [0.001, 0.003, 0.008])
def test_resampling_follows_the_signal_and_does_not_alias(dt):
    high = np.hanning(len(T)) * np.sin(2 * np.pi * 70 * T) * (dt > 0.004)
    result = check_step(steps.resample, with_data(pulse(T - 1, 12) + high), dt=dt)
    assert result.data[0] == pytest.approx(pulse(result.time.values - 1, 12), abs=5e-3)


def test_mutes_by_velocity_and_by_picks_agree():
    ones = with_data(1.0)
    above = check_step(steps.mute, ones, velocity=1000, delay=0.101, taper=0)
    below = steps.mute(ones, offsets=(0, 600), times=(0.101, 0.701), side="below", taper=0)
    assert np.array_equal(above.data, np.abs(OFFSETS)[:, None] / 1000 + 0.101 < T)
    assert np.all(above.data + below.data == 1)


def test_the_fan_removes_a_slow_event_and_keeps_the_reflections():
    slow = 3 * pulse(T - 1 - OFFSETS[:, None] / 700, 7)
    result = check_step(steps.fk_filter, with_data(GATHER.data + slow), velocities=(1000, 1800))
    assert decibels(slow[10:-10], (result.data - GATHER.data)[10:-10]) > 18
    other = steps.fk_filter(with_data(slow), velocities=(1000, 1800), direction="negative")
    assert decibels(slow[10:-10], (other.data - slow)[10:-10]) > 20


def test_ground_roll_goes_and_the_reflections_stay():
    distance = np.abs(OFFSETS)[:, None]
    roll = sum(pulse(T - 0.1 - distance / v, f) for v, f in ((400, 7), (520, 6)))
    roll *= 5 / np.sqrt(1 + distance / 100)
    result = check_step(steps.remove_ground_roll, with_data(GATHER.data + roll))
    assert decibels(roll, result.data - GATHER.data) > 18
    assert decibels(GATHER.data, steps.remove_ground_roll(GATHER).data - GATHER.data) > 26


def test_bad_traces_are_killed_and_good_ones_kept():
    data = GATHER.data.copy()
    data[7] += np.random.default_rng(0).normal(0, 5, len(T))
    data[40] *= 0.01
    with pytest.warns(FlowcoreWarning, match="2 of 61 traces"):
        result = steps.kill_traces(with_data(data), receivers=[600], numbers=[1])
    assert np.array_equal(result.offsets, np.delete(OFFSETS, [0, 7, 40, 60]))
    assert len(check_step(steps.kill_traces, GATHER).gather) == len(OFFSETS)
    with pytest.raises(InputError, match="no gather 9"):
        steps.kill_traces(GATHER, gathers=[9])


def test_despiking_touches_the_spikes_alone():
    spikes = np.zeros_like(GATHER.data)
    spikes[[5, 30, 60], [400, 60, 250]] = 50
    result = check_step(steps.despike, with_data(GATHER.data + spikes))
    assert decibels(spikes, result.data - GATHER.data) > 40
    assert np.array_equal(steps.despike(GATHER).data, GATHER.data)


def test_gains_follow_their_formulas():
    ones = with_data(1.0)
    gained = check_step(steps.gain, ones, power=2, rate=0.5, scale=-1)
    assert gained.data[0, 1:] == pytest.approx(-(T**2 * np.exp(T / 2))[1:], rel=1e-5)
    fading = with_data(np.exp(-T) * np.sin(2 * np.pi * 25 * T) * (1 + np.arange(61))[:, None])
    level = check_step(steps.agc, fading, window=0.2).data[:, 100:400].reshape(61, 3, -1).std(-1)
    assert level == pytest.approx(1, abs=0.03)
    assert check_step(steps.balance_traces, fading).data.std(1) == pytest.approx(1, abs=0.01)


def test_a_point_source_becomes_the_hankel_function_of_a_line():
    shot = mirror_line([(400, 0, 1.0)], [0], OFFSETS)
    result = check_step(steps.point_to_line, shot, RmsVelocity.constant(1500))
    t = (np.arange(4096) + 2048) % 4096 * 0.004 - 2048 * 0.004
    k = 2 * np.pi * np.fft.rfftfreq(4096, 0.004)[1:] / 1500
    green = np.pad(-0.25j * hankel2(0, np.outer(np.hypot(OFFSETS, 800), k)), ((0, 0), (1, 0)))
    exact = np.fft.irfft(green * np.fft.rfft(pulse(t, 15)))[:, : shot.time.size]
    assert result.source == "monopole"
    assert decibels(exact, result.data - exact) > 30


def test_statics_bring_stations_on_a_hill_to_the_datum():
    receiver_z, source_z = 20 + 15 * np.sin(OFFSETS / 150), np.full(len(OFFSETS), 30.0)
    early = pulse(T - 1 + (receiver_z + source_z)[:, None] / 1500)
    shot = replace(with_data(early), source_z=source_z, receiver_z=receiver_z, datum=100.0)
    for datum, time in ((None, 1.0), (70, 0.96)):
        result = check_step(steps.elevation_statics, shot, velocity=1500, datum=datum)
        assert np.abs(result.data - pulse(T - time)).max() < 3e-3
        assert not result.receiver_z.any()


def test_station_balancing_finds_the_stations_and_keeps_the_trend_with_offset(line):
    random = np.random.default_rng(3)
    source, receiver = (
        np.exp(random.normal(0, 0.4, 200))[np.unique(x, return_inverse=True)[1]]
        for x in (line.source_x, line.receiver_x)
    )
    trend = (1 + (line.offsets / 600) ** 2)[:, None] * pulse(line.time.values - 0.7)
    scaled = replace(line, data=trend * (source * receiver)[:, None])
    ratio = check_step(steps.balance_stations, scaled).traces.data[:, 175] / trend[:, 175]
    assert np.log(source * receiver).std() > 0.5
    assert np.log(ratio).std() < 0.05
    assert np.polyfit((line.offsets / 600) ** 2, np.log(ratio), 1)[0] == pytest.approx(0, abs=0.05)


def test_inverse_q_restores_an_absorbed_pulse():
    f = np.fft.rfftfreq(4096, 0.004)[1:]
    source = np.fft.rfft(pulse(np.arange(4096) * 0.004 - 0.2))[1:] * np.exp(2j * np.pi * f * 0.2)
    # Futterman's velocity, about the Nyquist frequency.
    travel = 1.2 * (1 - np.log(f / 125) / (np.pi * 80))
    absorbed = np.fft.irfft(np.r_[0, source * np.exp(-(2j + 1 / 80) * np.pi * f * travel)])[:500]
    result = check_step(steps.inverse_q, with_data(absorbed), q=80, max_gain=50)
    assert absorbed.max() < 0.4
    assert decibels(pulse(T - 1.2), result.data[0] - pulse(T - 1.2)) > 25
    noise = with_data(np.random.default_rng(0).normal(size=500))
    assert steps.inverse_q(noise, q=20, max_gain=6).data.std() < 2 * noise.data.std()


def white_reflectivity():
    random = np.random.default_rng(5)
    return random.normal(size=GATHER.data.shape) * (random.random(GATHER.data.shape) < 0.1)


def convolved(wavelet):
    return with_data([np.convolve(row, wavelet)[: len(T)] for row in white_reflectivity()])


def test_spiking_recovers_the_reflectivity_under_a_minimum_phase_wavelet():
    ringing = 0.8 ** np.arange(60) * np.cos(0.7 * np.arange(60))
    result = check_step(steps.spiking_deconvolution, convolved(ringing), whitening=1e-5)
    assert decibels(white_reflectivity(), result.data - white_reflectivity()) > 20


@pytest.mark.parametrize("per", ["survey", "gather"])
def test_prediction_removes_reverberations_and_keeps_the_first_pulse(per):
    first, train = np.array([1, -1.2, 0.3]), np.zeros(300)
    train[::25] = (-0.5) ** np.arange(12)
    records, wanted = convolved(np.convolve(first, train)), convolved(first).data
    result = check_step(steps.predictive_deconvolution, records, gap=0.08, length=0.04, per=per)
    assert decibels(records.data - wanted, result.data - wanted) > 20


def test_a_known_signature_becomes_zero_phase_with_the_reflector_as_its_peak():
    time = axis("t", 0, 0.004, 80)
    signature = 7 * (pulse(time.values - 0.06) - 0.5 * pulse(time.values - 0.15))
    data = 0.2 * np.pad(signature, (200, 220))
    wavelet = Wavelet(time=time, amplitude=signature)
    shaped = check_step(steps.signature_deconvolution, with_data(data), wavelet)
    wanted = 0.2 * np.interp(T - 0.8, shaped.wavelet.time.values, shaped.wavelet.amplitude, 0, 0)
    assert shaped.traces.data[0] == pytest.approx(wanted, abs=1e-3)
    assert shaped.traces.data[0, 200] == pytest.approx(0.2, rel=1e-3)


def test_near_offsets_and_a_dead_channel_are_filled_on_a_dipping_line(line):
    streamer = steps.select_traces(line, offset_range=(160, 600))
    holed = steps.kill_traces(streamer, receivers=[800], threshold=0)
    filled = check_step(steps.fill_near_offsets, holed)
    inner = {"x_range": (200, 600), "offset_range": (0, 560)}
    found, true = (steps.select_traces(each, **inner) for each in (filled, line))
    new = (true.offsets < 160) | (true.receiver_x == 800)
    assert np.array_equal(found.data[~new], true.data[~new])
    assert decibels(true.data[new], (found.data - true.data)[new]) > 20


def test_the_other_side_of_a_spread_follows_from_reciprocity(line):
    both = steps.fill_near_offsets(
        steps.select_traces(line, offset_range=(0, 600)), split_spread=True
    )
    found, true = (steps.select_traces(each, x_range=(640, 800)) for each in (both, line))
    assert decibels(true.data, found.data - true.data) > 30


def test_missing_shots_are_filled_across_a_gap_that_aliases(line):
    sparse = steps.kill_traces(line, gathers=[8, 9, 10, 11, 16], threshold=0)
    filled = check_step(steps.fill_shots, sparse)
    new = np.isin(line.gather, [8, 9, 10, 11, 16])
    assert np.array_equal(filled.gather, line.gather)
    assert filled.receiver_x == pytest.approx(line.receiver_x)
    assert decibels(line.data[new], (filled.data - line.data)[new]) > 20


def test_a_comparison_pairs_traces_by_their_stations(line):
    fewer = steps.gain(steps.select_traces(line, min_offset=200), scale=2)
    comparison = check_step(steps.compare_traces, fewer, line)
    assert np.array_equal(comparison.after, 2 * comparison.before)
