"""The elastic scheme, and the model checks that rest on two-way continuation."""

import functools

import numpy as np
import pytest

from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.physics.waves.layered import observe, plane_wave_fields
from flowcore_seismic.vsp.steps import best_model, pseudo_vsp, scan_model, scan_sea_floor
from vsp.cases import DT, WAVELET, A, B, E, S, misfit, records, relative

_LENGTH, _PERIOD = 768, 30720.0


@functools.cache
def filtered_truth(depths, offsets, max_angle, force=False):
    """Each component as [depth, offset, time], with only the waves that the scheme carries."""
    frequencies = np.fft.rfftfreq(_LENGTH, DT)[1:200]
    omega, k = 2 * np.pi * frequencies[:, None], 2 * np.pi / _PERIOD * np.arange(1000)
    live = k / omega < np.sin(np.radians(max_angle + 20)) / E.vp[0]
    p, omega = (k / omega)[live], np.broadcast_to(omega, live.shape)[live]
    fields = np.array(plane_wave_fields(E.layers, p, omega, depths))
    if force:
        # The mix of P and S that leaves no shear traction on the surface, and a pressure of one.
        vs, (qp, qs) = E.vs[0], (np.sqrt(1 / v[0] ** 2 - p**2) for v in (E.vp, E.vs))
        gamma, shear = 1 - 2 * (vs * p) ** 2, 2 * vs**2 * p
        s_source = np.array(plane_wave_fields(E.layers, p, omega, depths, mode="ss"))
        fields = (gamma * fields - shear * qp * s_source) / (gamma**2 + shear**2 * qp * qs)
    truth, phase = {}, np.outer(k, offsets)
    for name in ("vz", "vx", "pressure"):
        spectra = np.zeros((len(depths), *live.shape), complex)
        for index, layer in enumerate(E.layers.index(depths)):
            angle = np.degrees(np.arcsin(np.minimum(p * max(E.vp[: layer + 1]), 1)))
            seen = observe(E.layers.rock(layer), p, *fields[:, index], name)
            spectra[index][live] = seen * ramp(angle, max_angle + 20, max_angle)
        waves = (-1j * np.sin(phase) if name == "vx" else np.cos(phase)) * np.where(k, 2, 1)[
            :, None
        ]
        spectra = (spectra @ waves).swapaxes(1, 2) * WAVELET.spectrum(frequencies) / DT / _PERIOD
        traces = np.fft.irfft(np.pad(spectra, ((0, 0), (0, 0), (1, 0))), _LENGTH)
        truth[name] = traces[..., : E.samples]
    return truth


def elastic_shot(case=E, reach=3000):
    vz, vx = (case.shot(reach, 15, component=name, wavefield="total") for name in ("vz", "vx"))
    return {"shots": vz, "vx": vx, "wavelet": WAVELET, "free_surface": case.free_surface}


def test_elastic_two_way_gives_the_equally_filtered_truth():
    vsp = pseudo_vsp(model=E.model, well_x=110, depth=700, dz=20, **elastic_shot())
    for name, truth in filtered_truth(E.levels, (110,), 50).items():
        assert misfit(vsp, truth[:, 0], E.levels, name) < 0.01


def test_a_force_with_its_direct_wave_gives_the_truth_too():
    offsets = tuple(range(-3000, 3001, 15))
    surface = filtered_truth((0,), offsets, 55, force=True)
    vz, vx = (records(surface[name][0], offsets, component=name) for name in ("vz", "vx"))
    settings = {"force": True, "direct": True, "free_surface": True, "max_angle": 30}
    vsp = pseudo_vsp(vz, E.model, WAVELET, vx=vx, well_x=110, depth=700, dz=20, **settings)
    for name, truth in filtered_truth(E.levels, (110,), 30, force=True).items():
        assert misfit(vsp, truth[:, 0], E.levels, name) < 0.01


@pytest.mark.parametrize(("source", "limit"), [("dipole", 0.03), ("point", 0.06)])
def test_elastic_one_way_splits_the_upgoing_p_and_s_waves(source, limit):
    case = E.but(free_surface=False, source=source, samples=250)
    vsp = pseudo_vsp(
        model=E.model, well_x=110, depth=100, dz=50, scheme="one-way", **elastic_shot(case, 1500)
    )
    for field, wave in (("up", "p"), ("s_up", "s")):
        truth = case.truth(110, wave, "up", [50, 100])
        t = vsp.time.values
        event = np.abs(t - t[np.abs(truth).argmax(axis=1), None]) < 0.03
        assert relative(vsp[field][1:] * event, truth * event) < limit


def test_the_exact_model_scores_twenty_times_lower_than_each_wrong_one():
    def score(case):
        settings = {"quantities": "source", "changes": 0.1, "depth": 320, "well_x": 110}
        return scan_model(model=case.model, **settings, **elastic_shot()).score

    exact, louder = score(E)
    wrong = [
        E.but(vp=(2000, 2375)),
        E.but(tops=(0, 310)),
        E.but(vp=(1900, 2500)),
        E.but(vs=(1050, 1450)),
        E.but(density=(2000, 2800)),
    ]
    for case in wrong:
        assert 20 * exact < score(case)[0]
    assert 10 * exact < louder


@pytest.mark.parametrize(("density", "strength"), [(3500, -0.125), (2000, 0.25)])
def test_a_wrong_density_sends_up_the_wave_of_the_closed_form(density, strength):
    model = A.but(density=(1000, density)).model
    vsp = pseudo_vsp(A.shot(), model, WAVELET, well_x=0, depth=200)
    incident = A.but(density=(1000, 1000)).truth(0.0, levels=[200])
    assert misfit(vsp, strength * incident, [200], "up") < 0.03


def test_every_scan_of_a_layered_model_is_lowest_at_the_truth():
    scan = scan_model(B.shot(), B.model, WAVELET, layers=(2, 3), depth=600, changes=(-0.03, 0.03))
    assert set(scan.quantity) == {"vp", "density", "depth", "source"}
    assert scan.early_score[scan.change == 0].max() < 0.5 * scan.early_score[scan.change != 0].min()


@pytest.mark.parametrize("source", ["dipole", "point"])
def test_the_sea_floor_and_the_wavelet_are_found_from_the_multiples(source):
    shot = S.but(source=source).shot(2000, 12.5)
    found = scan_sea_floor(shot, water_velocity=1490, well_x=213, velocities=(1420, 2200, 60))
    assert found.model.z[1] == pytest.approx(355, abs=0.2)
    assert found.model.vp[0, 1] == pytest.approx(1700, abs=10)
    truth = np.interp(found.wavelet.time.values, WAVELET.time.values, WAVELET.amplitude, 0, 0)
    assert relative(found.wavelet.amplitude, truth) < 0.02


def test_a_scan_that_misses_the_minimum_says_so():
    with pytest.warns(FlowcoreWarning, match="end of the scan"):
        scan_sea_floor(
            S.shot(2000, 12.5), water_velocity=1490, depth=355, velocities=(1800, 2000, 100)
        )


def test_the_elastic_scheme_refuses_a_fluid():
    with pytest.raises(InputError, match="solid at the surface"):
        pseudo_vsp(model=E.but(vs=(0, 1450)).model, well_x=0, depth=100, **elastic_shot())


@pytest.mark.slow
def test_iteration_mends_every_layer():
    case = B.but(tops=B.tops[:3], vp=B.vp[:3], density=B.density[:3], samples=330)
    start = case.but(tops=(0, 290, 575), vp=(1590, 1800, 2650), density=(1000, 1850, 1950)).model
    scan = scan_model(case.shot(1800, 15), start, WAVELET, iterations=3, changes=0.1)
    found = best_model(scan, start)
    assert found.z == pytest.approx(case.tops, abs=1)
    assert found.vp[0] == pytest.approx(case.vp, rel=0.015)
    assert found.density[0] == pytest.approx(case.density, rel=0.02)
    source = (scan.quantity == "source") & (scan.change == 0)
    assert scan.value[source] == pytest.approx(1, abs=0.02)


def test_a_plain_scan_has_no_best_model():
    scan = scan_model(A.shot(600), A.model, WAVELET, quantities="source", changes=0.1)
    with pytest.raises(InputError, match="set its iterations"):
        best_model(scan, A.model)
