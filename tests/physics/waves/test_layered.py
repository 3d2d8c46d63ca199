import numpy as np
import pytest
from scipy import special

from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness
from flowcore_seismic.physics.signals.wavelets import ricker
from flowcore_seismic.physics.waves.layered import Layers, observe, plane_wave_fields
from flowcore_seismic.physics.waves.layered_records import Recording, layered_records

DT = 0.004
WAVELET = ricker(DT * np.arange(-20, 21), 25)


def layers(*rows, **options):
    return Layers(*np.array(rows, float).T, **options)


def records(earth, samples, offsets, depths=0.0, **how):
    return layered_records(earth, WAVELET, -20 * DT, DT, samples, offsets, depths, Recording(**how))


def free_field(source, offsets, z, samples, velocity=2000):
    omega = 2 * np.pi * np.fft.rfftfreq(8192, DT)[1:]
    r = np.hypot(offsets, z)[:, None]
    kr = omega / velocity * r
    green = {
        "dipole": -0.5j * kr * z / r**2 * special.hankel2(1, kr),
        "monopole": -0.25j * special.hankel2(0, kr),
        "point": np.exp(-1j * kr) / (4 * np.pi * r),
    }[source]
    spectra = green * np.fft.rfft(WAVELET, 8192)[1:] * np.exp(20j * DT * omega)
    return np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))[:, :samples]


def misfit(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


DENSITY_STEP = (0, 2000, 0, 1000), (300, 2000, 0, 1500)
MARINE = (0, 1500, 0, 1000), (100, 2000, 800, 1900), (250, 3000, 1600, 2300), (400, 2400, 0, 2000)


@pytest.mark.parametrize("source", ["dipole", "monopole", "point"])
def test_density_contrast_gives_the_field_of_an_image_source(source):
    # The far offsets arrive after the record ends, and must not come back at its start.
    offsets = np.arange(-500.0, 3001, 125)
    found = records(layers(*DENSITY_STEP), 250, offsets, source=source)[0]
    assert misfit(found, 0.2 * free_field(source, offsets, 600, 250)) < 1e-4


def test_endless_surface_multiples_and_ghosts_do_not_wrap_round():
    earth = layers((0, 2000, 0, 1000), (150, 2000, 0, 19000), free_surface=True)
    offsets = np.array([0.0, 200, 900])
    found = records(earth, 200, offsets, 20.0, source="point", source_depth=10, wavefield="total")
    expected = sum(
        0.9 * (-0.9) ** n * sign * free_field("point", offsets, 300 * (n + 1) + path, 200)
        for n in range(7)
        for sign, path in ((1, -30), (-1, -10), (-1, 10), (1, 30))
    )
    assert misfit(found[0], expected) < 1e-4


def test_a_well_records_the_direct_wave_down_and_the_reflection_up():
    earth, offset = layers(*DENSITY_STEP), np.array([150.0])
    down = records(earth, 150, offset, [200, 500], wavefield="down", direct=True)
    up = records(earth, 150, offset, [200, 500])
    assert misfit(down[0], free_field("dipole", offset, 200, 150)) < 1e-4
    assert misfit(down[1], 1.2 * free_field("dipole", offset, 500, 150)) < 1e-4
    assert misfit(up[0], 0.2 * free_field("dipole", offset, 400, 150)) < 1e-4
    assert not up[1].any()


def test_direct_wave_at_the_depth_of_the_source():
    offsets = np.array([100.0, 400])
    how = {"source": "monopole", "wavefield": "down", "direct": True}
    found = records(layers(*DENSITY_STEP), 100, offsets, **how)[0]
    assert misfit(found, free_field("monopole", offsets, 0, 100)) < 1e-3


@pytest.mark.parametrize("component, top", [("vz", 100), ("pressure", 100), ("vx", 250)])
@pytest.mark.parametrize("source_depth", [10, 300])
def test_motion_and_stress_are_continuous_across_interfaces(component, top, source_depth):
    earth, p = layers(*MARINE, free_surface=True), np.linspace(1e-5, 7e-4, 30)
    depths = [top - 1e-8, top]
    down, up = plane_wave_fields(earth, p, 90 - 2j, depths, source_depth=source_depth)
    above, below = (
        observe(earth.rock(earth.index(z)), p, down[i], up[i], component)
        for i, z in enumerate(depths)
    )
    assert misfit(above, below) < 1e-7


def test_source_and_receiver_can_change_places():
    earth, p = layers(*MARINE, free_surface=True), np.linspace(0, 6e-4, 30)

    def pressure(source_depth, depth):
        fields = plane_wave_fields(
            earth, p, 90 - 2j, depth, source="monopole", source_depth=source_depth
        )
        return sum(fields)[0, 0] * earth.density[earth.index(source_depth)]

    assert misfit(pressure(30, 450), pressure(450, 30)) < 1e-10


def test_internal_multiples_can_be_left_out():
    rows = (*DENSITY_STEP, (400, 2000, 0, 1000))
    offsets = np.array([0.0, 300])
    first, second, multiple = (free_field("dipole", offsets, z, 150) for z in (600, 800, 1000))
    primaries = records(layers(*rows, internal_multiples=False), 150, offsets)[0]
    assert misfit(primaries, 0.2 * first - 0.96 * 0.2 * second) < 1e-4
    everything = records(layers(*rows), 150, offsets)[0]
    assert misfit((everything - primaries)[:, :135], -0.96 * 0.2**3 * multiple[:, :135]) < 1e-2


@pytest.mark.parametrize("mode", ["pp", "ps", "sp", "ss"])
def test_each_mode_is_the_coefficient_in_the_units_of_its_fields(mode):
    upper, lower, p = (2000, 1000, 2100), (2600, 1500, 2300), np.linspace(0, 3e-4, 7)
    earth = layers((0, *upper), (200, *lower), conversions=False)
    down, up = ("ps".index(wave) for wave in mode)
    found = plane_wave_fields(earth, p, 100.0, 0, mode=mode)[1][0]
    delay = 200 * sum(np.sqrt(upper[wave] ** -2.0 - p**2) for wave in (down, up))
    expected = (
        reflection_at_slowness(upper, lower, p, mode)
        * upper[up]
        / upper[down]
        * np.exp(-100j * delay)
    )
    np.testing.assert_allclose(found[up], expected, atol=1e-12)
    assert down != up or not found[1 - up].any()
