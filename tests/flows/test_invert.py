"""The flows invert and avp from files, and their report in a browser."""

import re
import shutil

import numpy as np
import pytest
import segyio

import exact
import flowcore
from flowcore import Gather
from flowcore_seismic.gathers import axis
from inversion import builders as b

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
TIME = axis("t", 0, 0.002, 501)
GAS = (2250, 1260, 2100)


def write_segy(path, gathers, offsets):
    """[x, trace, time], as another program would."""
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 1, TIME.values * 1e3, gathers[..., 0].size
    with segyio.create(path, spec) as file:
        for number, (column, trace) in enumerate(np.ndindex(gathers.shape[:2])):
            x, half = 1000 + 25 * column, int(offsets[trace]) // 2 * (offsets[-1] > 90)
            file.header[number] = {
                21: column + 1,
                37: int(offsets[trace]),
                73: x - half,
                81: x + half,
                181: x,
            }
            file.trace[number] = np.float32(gathers[column, trace])


def result(folder, name):
    return Gather.load(folder / f"{name}.zarr")


@pytest.fixture(scope="module")
def inverted(cli, tmp_path_factory):
    """Twelve angle gathers with gas in the last three."""
    folder, angles = tmp_path_factory.mktemp("invert"), np.arange(0, 41, 2)
    for mode in ("pp", "ps"):
        curves = np.array(
            [b.curve(b.SHALE, rock, angles, mode) for rock in [b.SAND] * 9 + [GAS] * 3]
        )
        data = curves[..., None] * b.ricker(TIME.values - 0.6)
        write_segy(
            folder / f"{mode}.sgy",
            data + np.random.default_rng(0).normal(0, 5e-4, data.shape),
            angles,
        )
    files = f"gathers={folder / 'pp.sgy'}", f"ps={folder / 'ps.sgy'}"
    cli(
        "run",
        "invert",
        *files,
        "velocity=2400",
        "vp_vs=1.95",
        "calibrated=true",
        "--out",
        folder / "out",
    )
    return folder / "out"


def test_invert_takes_angle_gathers_of_another_program(inverted):
    found = b.at(result(inverted, "contrasts"), z=0.6)
    assert np.abs(found[:9] - b.true_contrasts(b.SHALE, b.SAND)).max() < 0.02
    assert np.abs(found[9:] - b.true_contrasts(b.SHALE, GAS)).max() < 0.02


def test_invert_takes_nmo_corrected_cmps_under_a_slow_layer(cli, tmp_path):
    (tmp_path / "model.csv").write_text("depth_m,vp\n0,1600\n240,2400\n")
    rays, offsets = np.linspace(0, 0.85 / 2400, 400), np.arange(20, 1400, 20)
    reach = sum(2 * h * np.tan(np.arcsin(rays * v)) for h, v in ((240, 1600), (480, 2400)))
    curve = exact.elastic(b.SHALE, b.SAND)(np.interp(offsets, reach, rays)).real
    write_segy(
        tmp_path / "cmps.sgy", np.array([np.outer(curve, b.ricker(TIME.values - 0.7))] * 3), offsets
    )
    files = f"gathers={tmp_path / 'cmps.sgy'}", f"velocity={tmp_path / 'model.csv'}"
    cli("run", "invert", *files, "cmps=true", "vp_vs=1.975", "--out", tmp_path / "out")
    found = b.at(result(tmp_path / "out", "contrasts"), z=0.7)
    assert np.abs(found - b.true_contrasts(b.SHALE, b.SAND)).max() < 0.004


@pytest.mark.slow
@pytest.mark.parametrize("lower", b.PUBLISHED_LOWERS)
def test_avp_gives_the_eight_published_models(lower):
    reflection, line = exact.elastic(b.PUBLISHED_UPPER, lower), np.arange(-2000, 2001, 20.0)
    shots = exact.plane_reflector(reflection, [0], line, speeds=(1750, 1750), duration=1.8)
    results = flowcore.run(
        "avp-core",
        shots=shots,
        model=b.uniform(b.PUBLISHED_UPPER),
        wavelet=exact.ricker(),
        earth="layered",
        depth=700,
    )
    errors = b.at(results["contrasts"], z=500) - b.true_contrasts(b.PUBLISHED_UPPER, lower)
    assert np.all(np.abs(errors) < [0.005, 0.05, 0.05])


@pytest.mark.slow
def test_clicking_a_point_of_the_report_shows_its_curve_and_numbers(inverted):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on the PATH")
    contrasts, trouble = result(inverted, "contrasts"), []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=FLAGS)
        page = browser.new_page(viewport={"width": 1200, "height": 900}, offline=True)
        page.on("pageerror", trouble.append)
        page.on("request", lambda r: r.url.startswith(("data:", "file:")) or trouble.append(r))
        page.goto((inverted / "report.html").as_uri())
        view = page.frame_locator("iframe")
        section, readout = view.locator("#section"), view.locator("#readout")

        def click(column):
            zoom = section.bounding_box()["width"] / 400
            section.click(position={"x": zoom * (62 + 27.5 * (column + 0.5)), "y": zoom * 236})
            return readout.inner_text(), view.locator("#curve").evaluate("c => c.toDataURL()")

        def pixels(colour):
            script = "c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]"
            image = np.reshape(view.locator("#curve").evaluate(script), (-1, 4))
            return np.all(image[:, :3] == colour, axis=1).sum()

        (gas, gas_curve), (brine, brine_curve) = click(10), click(2)
        assert gas_curve != brine_curve
        for text, column in ((gas, 10), (brine, 2)):
            x, t, vp, sd = map(
                float, re.search(r"\) (\S+); .*\) (\S+); .* vp (\S+) ± (\S+);", text).groups()
            )
            assert (x, t) == pytest.approx((1000 + 25 * column, 0.6), abs=0.005)
            assert (vp, sd) == pytest.approx(b.at(contrasts, ["vp", "vp_sd"], t)[column], rel=0.05)
        assert pixels((0x11, 0x22, 0x33)) > 150 and pixels((0xD9, 0x66, 0x0B)) > 100

        section.click(position={"x": 200, "y": 80})  # noise alone, so the band is wide
        assert pixels((0xF9, 0xC9, 0x8F)) > 2000
        before = readout.inner_text()
        section.press("ArrowRight")
        assert readout.inner_text() != before
        view.locator("#choice").select_option("shear modulus")
        browser.close()
    assert trouble == []
