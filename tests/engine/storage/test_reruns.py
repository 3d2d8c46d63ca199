"""The cache on the main flow."""

from pathlib import Path

import pytest

import flowcore

SURVEY = """flowcore: 1
steps:
  - id: earth
    use: build_earth
    with:
      x_range: [-600, 600]
      layers: [{rock: [2000, 1000, 2000]}, {top: [200, 200], rock: [2200, 1200, 2100]}]
  - {id: wavelet, use: ricker, with: {frequency: 15}}
  - id: shots
    use: model_primaries
    from: {reflectors: earth.reflectors, model: earth.background, wavelet: wavelet}
    with: {shots: [0, 0, 20], receivers: [-400, 400, 20], duration: 0.6}
outputs: {shots: shots}
"""
VALUES = {"shots": "shots.zarr", "velocity": 2000, "earth": "layered", "depth": 300}


@pytest.fixture(autouse=True)
def shots(own_folder):
    Path("survey.yaml").write_text(SURVEY)
    flowcore.run("survey.yaml")["shots"].save("shots.zarr")


def test_changing_only_the_inversion_does_no_migration():
    assert "avp.gathers" in flowcore.run("avp", **VALUES).ran

    ran = flowcore.run("avp", {"fit.max_angle": 30}, **VALUES).ran

    assert list(ran) == ["avp.fit", "avp.indicator", "avp.explorer"]
    assert ran["avp.fit"] == "max_angle changed"


def test_a_sweep_of_five_inversions_migrates_once():
    angles = [20, 25, 30, 35, 40]

    results = flowcore.run("avp", sweep={"fit.max_angle": angles}, cache=False, **VALUES)

    assert [name for name in results.ran if name.startswith("avp.gathers")] == ["avp.gathers"]
    estimates = [results[f"contrasts[max_angle={angle}]"].values["vp_sd"] for angle in angles]
    assert len({float(each.sum()) for each in estimates}) == 5
