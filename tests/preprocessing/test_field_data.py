import numpy as np
import pytest

import flowcore
from events import decibels
from flowcore_seismic.gathers import RmsVelocity

pytestmark = pytest.mark.slow

FOOT = 0.3048


def run(flow, **params):
    return flowcore.run(flow, quiet=True, **params)


@pytest.fixture(scope="module")
def field(shared):
    return shared / "data" / "field"


@pytest.mark.slow
def test_viking_graben_loses_its_sea_floor_multiple_and_fits_better(field, tmp_path):
    shots = field / "viking_small.segy"
    cleaned = run("marine-avp", shots=shots, out=tmp_path)
    # The same picks, so that the multiples are all that differs.
    raw = run("marine-avp", shots=shots, demultiple=False, picks=tmp_path / "velocity.csv")
    assert (tmp_path / "report.html").is_file()
    assert np.isfinite(cleaned["contrasts"]["impedance"]).all()

    before, after = raw["primaries.sgy"], cleaned["primaries.sgy"]
    offsets = np.abs(before.offsets)[:, None]

    def change(t0):
        window = (np.abs(before.time.values - np.hypot(t0, offsets / 1480)) < 0.05) & (
            offsets < 1200
        )
        return decibels(before.data * window, after.data * window)

    residues = [each["residue"].reflectivity for each in (raw, cleaned)]
    assert change(0.97) > 6
    assert abs(change(0.48)) < 0.3
    assert decibels(*residues) > 1


def test_radon_removes_the_gulf_multiples_and_keeps_the_flat_events(field):
    result = run("radon-demultiple", gathers=field / "gom_cdp_nmo.su", length_unit="ft", start=3.5)
    gathers = result["primaries.sgy"]
    after, before = gathers.data, gathers.data + result["multiples.sgy"].data
    shallow, deep = (slice(*map(gathers.time.index, times)) for times in ((1.85, 3.6), (3.8, 6.5)))
    squares = (gathers.offsets / np.abs(gathers.offsets).max()) ** 2

    def stacked(data, moveout):
        t = gathers.time.values
        return sum(np.interp(t + moveout * s, t, row) for s, row in zip(squares, data, strict=True))

    curved = [[stacked(d, q)[deep] for q in np.arange(0.25, 0.9, 0.02)] for d in (before, after)]
    flat = [stacked(d, 0) for d in (before, after)]
    assert decibels(*curved) > 12
    assert decibels(flat[0][shallow], (flat[1] - flat[0])[shallow]) > 20
    assert np.corrcoef(flat[0][deep], flat[1][deep])[0, 1] > 0.7


def test_elf_picks_match_the_published_ones_and_the_bright_event_is_flat(field):
    result = run("velocity", shots=field / "elfgath.rsf")
    picks = result["velocity.csv"].sample(0, np.array([0.36, 0.64, 0.86, 1.13, 1.41]))[0]
    assert picks == pytest.approx([1770, 1970, 2100, 2290, 2430], rel=0.05)

    gathers = result["gathers.png"]
    z, gather = gathers.vertical.values, gathers.reflectivity[0]
    used = (np.abs(gathers.p.values) > 50e-6) & (np.abs(gathers.p.values) < 200e-6)
    mean = gather[used].mean(axis=0)
    level = np.abs(mean).argmax()
    wavelength = result["model.csv"].sample("vp", gathers.x.values, z)[0, level] / gathers.frequency
    near = np.abs(z - z[level]) < wavelength / 2
    depths = z[near][(np.sign(mean[level]) * gather[used][:, near]).argmax(axis=1)]
    assert 1200 < z[level] < 1400
    assert np.ptp(depths) < wavelength / 8


def test_statics_raise_the_power_of_the_land_lines_stack(field):
    quick = {"avp.gathers.plane_waves": 11, "avp.gathers.x_range": (900, 1100), "depth": 500}
    quick |= {"shots": field / "Book_Seismic_Data.mat", "fill": False}

    def deep_power(values):
        stack = flowcore.run("land-avp", quick | values, quiet=True)["stack.png"]
        x, t = stack.x.index, stack.vertical.index
        return np.mean(stack.amplitude[x(400) : x(1900), t(1.6) : t(2.6)].astype(float) ** 2)

    # The statics never see the times at which they are judged.
    before = deep_power({"refraction": False, "residual": False})
    assert deep_power({"remaining.time_range": (0.3, 1.5)}) > 1.2 * before


def test_the_land_line_images_its_two_reflections(field):
    # Fewer plane waves and samples than by default, to keep the test short.
    quick = {"avp.gathers.plane_waves": 31, "avp.gathers.dz": 8, "avp.gathers.max_frequency": 45}
    result = flowcore.run(
        "land-avp", quick, shots=field / "Book_Seismic_Data.mat", depth=3300, quiet=True
    )
    times = np.array([0.69, 0.91, 1.35, 1.72, 2.09, 2.38])
    published = FOOT * np.array([6080, 6920, 7880, 8360, 8840, 9440])
    found = RmsVelocity.from_model(result["model.csv"], times).velocity[0]
    assert found[:-1] == pytest.approx(published[:-1], rel=0.05)
    assert found[-1] == pytest.approx(published[-1], rel=0.12)  # its peak is that broad

    image = result["image"]
    vp = result["model.csv"].sample("vp", np.array([1000.0]), image.vertical.values)[0]
    t = np.cumsum(2 * image.vertical.step / vp)
    section = image.amplitude[image.x.index(400) : image.x.index(1900)]
    # What neighbouring traces share is reflection, not noise.
    energy = (section[:-2] * section[2:]).mean(axis=0)
    for window, wanted in (((0.6, 1.25), 0.95), ((1.5, 2.35), 2.1)):
        inside = (t > window[0]) & (t < window[1])
        assert t[inside][energy[inside].argmax()] == pytest.approx(wanted, abs=0.07)
        assert energy[inside].max() > 5 * np.median(np.abs(energy[inside]))
