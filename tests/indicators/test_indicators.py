from dataclasses import replace

import numpy as np
import pytest

import flowcore
from flowcore import FlowcoreWarning, InputError
from flowcore.testing import check_step
from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.indicators.steps import avo_class, avo_indicator, cross_plot
from flowcore_seismic.inversion.steps import linear_inversion
from inversion import builders as b


def on_mudrock_line(vp):
    return vp, (vp - 1360) / 1.16, 310 * vp**0.25


SHALE, BRINE, GAS = on_mudrock_line(2900), on_mudrock_line(3050), (2750, 1500, 2150)
MODEL = b.uniform(np.add(SHALE, BRINE) / 2)


@pytest.fixture(scope="module")
def line():
    """Gas in the first three of ten gathers."""
    brine, gas = (b.interface(SHALE, rock, columns=10) for rock in (BRINE, GAS))
    data = np.concatenate([gas.reflectivity[:3], brine.reflectivity[3:]])
    return b.noisy(replace(brine, reflectivity=data), 1e-4)


@pytest.mark.parametrize("kind", ["anomaly", "hydrocarbon", "fluid_factor", "contrast_deviation"])
def test_every_indicator_vanishes_on_the_trend_and_not_in_gas(line, kind):
    found = b.at(
        check_step(avo_indicator, linear_inversion(line, MODEL).contrasts, kind=kind), ["indicator"]
    )
    assert np.abs(found[3:]).max() < 0.006
    assert np.abs(found[:3]).min() > 0.03


def test_the_trend_is_that_of_the_brine_and_may_change_with_depth(line):
    _, vp, shear = b.true_contrasts(SHALE, BRINE)
    other = b.interface(SHALE, (3050, 1380, 2330), columns=10).reflectivity
    both = replace(line, reflectivity=np.roll(line.reflectivity, -100, 2) + np.roll(other, 100, 2))
    trend = avo_indicator(linear_inversion(both, MODEL).contrasts, height=400, width=1000)["trend"]
    _, deep_vp, deep_shear = b.true_contrasts(SHALE, (3050, 1380, 2330))
    assert trend[5, [60, 260]] == pytest.approx([vp / shear, deep_vp / deep_shear], rel=0.15)


@pytest.mark.parametrize("kind", ["fluid_factor", "contrast_deviation"])
def test_a_well_gives_the_trend(line, kind):
    well = WellLogs(
        z=np.arange(50.0),
        **dict(
            zip(("vp", "vs", "density"), on_mudrock_line(np.linspace(2800, 3150, 50)), strict=True)
        ),
    )
    contrasts = linear_inversion(line, MODEL).contrasts
    assert avo_indicator(contrasts, well, kind=kind)["trend"] == pytest.approx(
        avo_indicator(contrasts, None, kind=kind)["trend"], rel=0.01
    )


def test_the_indicators_deviation_is_its_scatter():
    gathers = b.noisy(b.interface(SHALE, BRINE, columns=10), 0.003)
    found = avo_indicator(linear_inversion(gathers, MODEL, gardner_sd=0).contrasts, trend=0.3)
    assert np.std(found["indicator"][:, :100]) == pytest.approx(
        found["indicator_sd"].mean(), rel=0.1
    )


def test_two_terms_give_a_fluid_factor_but_no_departure_from_gardner(line):
    contrasts = linear_inversion(line, MODEL, terms=2, parameters="shuey", max_angle=25).contrasts
    with pytest.warns(FlowcoreWarning, match="Gardner"):
        found = b.at(avo_indicator(contrasts, kind="fluid_factor"), ["indicator"])
    assert found[0] < -0.1 and abs(found[5]) < 0.01
    with pytest.raises(InputError, match="two terms"):
        avo_indicator(linear_inversion(line, MODEL, terms=2).contrasts, kind="hydrocarbon")


@pytest.mark.parametrize(
    ("lower", "number"),
    [
        ((2750, 1600, 2300), 1),
        ((2450, 1450, 2200), 2),
        ((2150, 1350, 2050), 3),
        ((2100, 850, 2100), 4),
    ],
)
def test_the_four_classes(lower, number):
    contrasts = linear_inversion(b.interface(lower=lower), b.uniform(b.SHALE)).contrasts
    classes = check_step(avo_class, contrasts)["avo_class"][0]
    assert (classes[160], classes[20]) == (number, 0)


def test_the_cross_plot_sets_gas_off_the_trend(line):
    plot = check_step(
        cross_plot, linear_inversion(line, MODEL).contrasts, vertical_range=(395, 405)
    )
    assert len(plot["x"]) == 10
    assert np.abs(plot["departure"][3:]).max() < 0.005 and plot["departure"][:3].max() < -0.1


GAS_LINE = """
flowcore: 1
params:
  well: {type: path}
steps:
  - {id: wavelet, use: ricker, with: {frequency: 25 Hz}}
  - {use: read_well, with: {path: $well}}
  - {id: logs, use: complete_logs, with: {depth_range: [2050, 2400]}}
  - id: brine
    use: substitute_fluid
    with: {fluid: brine, in_place: oil, depth_range: [2153, 2185]}
  - {id: gas, use: substitute_fluid, with: {fluid: gas, saturation: 0.9, depth_range: [2153, 2185]}}
  - id: layers
    use: block_well
    from: {well: brine}
    with: {tops: [2100, 2153, 2185, 2215, 2260, 2320], overburden: [2400, 970, 2270]}
  - id: gas_layers
    use: block_well
    from: {well: gas, like: layers}
    with: {overburden: [2400, 970, 2270]}
  - id: earth
    use: extend_layers
    from: {model: layers, replacement: gas_layers}
    with: {x_range: [-2200, 2200], relief: [-1750], patch: [-800, -200]}
  - use: model_primaries
    from: {reflectors: earth.reflectors, model: earth.background, wavelet: wavelet}
    with: {shots: [-2100, 2100, 25], receivers: [-2100, 2100, 25], duration: 1.2 s}
  - id: avp
    use: avp-core
    from: {model: earth.background, wavelet: wavelet}
    with: {depth: 650, gathers.x_range: [-1000, 1000]}
outputs:
  indicator: avp.indicator
"""


def test_gas_in_a_real_sand_stands_out_from_the_same_sand_with_brine(shared, tmp_path, cli):
    (tmp_path / "line.yaml").write_text(GAS_LINE)
    well = shared / "data" / "wells" / "qsi_well_2.las"
    cli("run", tmp_path / "line.yaml", f"well={well}", "--out", tmp_path / "out")

    section = flowcore.Gather.load(tmp_path / "out" / "indicator.zarr").to_xarray().indicator
    sand = abs(section.sel(z=slice(390, 450))).max("z")
    gas, brine = sand.sel(x=slice(-650, -350)), sand.sel(x=slice(200, 900))
    assert gas.min() > 3 * brine.max()
