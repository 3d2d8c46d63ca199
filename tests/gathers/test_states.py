"""Flows that make no sense are refused before they run, and those that do are not."""

import pickle
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest

import flowcore
from flowcore import Flow, FlowError, InputError, step
from flowcore_seismic.gathers import (
    Calibration,
    CmpGathers,
    Contrasts,
    Gain,
    Image,
    Indicator,
    Moveout,
    RmsVelocity,
    axis,
)
from flowcore_seismic.indicators.steps import avo_indicator
from flowcore_seismic.preprocessing.steps import agc, gain
from flowcore_seismic.velocity.steps import nmo, stack

HEAD = """\
flowcore: 1
steps:
  - {id: w, use: ricker, with: {frequency: 20}}
  - {id: v, use: read_rms_velocity, with: {source: 2000}}
  - {id: m, use: layered_earth, with: {tops: [0, 30], vp: [2e3, 3e3], density: [2e3, 2e3]}}
  - {use: model_layered, from: {model: m, wavelet: w}, with: {offsets: [0, 500, 50], duration: 1}}
"""
STEPS = {
    "bifocal": "bifocal_migration, from: {model: m, wavelet: w}",
    "relative": "bifocal_migration, from: {model: m}",
    "to_time": "depth_to_time, from: {model: m}",
    "to_depth": "time_to_depth, from: {model: m}",
    "image": "structural_image, from: {model: m}",
    "kirchhoff": "kirchhoff_migration, from: {velocity: v}",
    "equivalent": "equivalent_offset_gathers, from: {velocity: v}",
    "phase_shift": "phase_shift_migration, from: {velocity: v}",
    "residual": "phase_shift_migration, from: {velocity: v}, with: {residual: true}",
    "nmo": "nmo, from: {velocity: v}",
    "inverse_nmo": "inverse_nmo, from: {velocity: v}",
    "deghost_source": "deghost, with: {side: source}",
    "reghost": "deghost, with: {inverse: true}",
    "invert": "linear_inversion, from: {background: m}",
    "nonlinear": "nonlinear_inversion, from: {background: m}",
    "zero_offset": "select_traces, with: {max_offset: 0}",
    "point": "plane_wave_coefficients, with: {upper: [2e3, 900, 2e3], lower: [3e3, 1e3, 2e3]}",
    "guided": "linear_inversion, from: {gathers: s0, background: m, relations: s1.attributes}",
    "radon": "radon_demultiple",
}
VELOCITY = RmsVelocity.constant(2000)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def chain(names):
    lines = [f"  - {{id: s{n}, use: {STEPS.get(x, x)}}}\n" for n, x in enumerate(names.split())]
    Path("flow.yaml").write_text(HEAD + "".join(lines) + "outputs: {w: w}\n")
    return "flow.yaml"


def cmps():
    offsets = np.arange(0.0, 500, 100)
    return CmpGathers(
        time=axis("t", 0, 0.004, 200),
        data=np.random.default_rng(0).normal(size=(5, 200)).astype(np.float32),
        gather=np.ones(5, int),
        source_x=-offsets / 2,
        receiver_x=offsets / 2,
    )


@pytest.mark.parametrize(
    ("names", "found", "remedy"),
    [
        ("bifocal to_time image", "'s1' leaves them in time", "time_to_depth"),
        ("kirchhoff kirchhoff", "'s0' leaves them migrated", "from before"),
        ("kirchhoff sort_shots bifocal", "'s0' leaves them migrated", "from before"),
        ("kirchhoff stack phase_shift", "'s0' leaves them migrated", "from before"),
        ("nmo despike nmo", "'s0' leaves them corrected for moveout", "inverse_nmo"),
        ("nmo bifocal", "'s0' leaves them corrected for moveout", "inverse_nmo"),
        ("nmo kirchhoff", "'s0' leaves them corrected for moveout", "inverse_nmo"),
        ("sort_cmps nmo semblance", "'s1' leaves them corrected for moveout", "inverse_nmo"),
        ("deghost deghost_source deghost", "'s0' leaves them without a receiver", "leave this"),
        ("sort_cmps stack", "'model_layered' leaves them with their moveout", "use nmo"),
        ("sort_cmps radon", "'model_layered' leaves them with their moveout", "use nmo"),
        ("equivalent stack", "leaves them with their moveout", "use nmo"),
        ("relative nonlinear", "'s0' leaves them with only relative", "tie_well"),
        ("relative invert avo_class", "'s0' leaves them with only relative", "tie_well"),
        ("bifocal point guided", "'s1' leaves them on the AVO attributes", "well_relations"),
        ("bifocal invert avo_indicator avo_indicator", "'s2' gives Indicator", "from:"),
    ],
)
def test_nonsense_is_refused_with_its_line_the_state_and_the_remedy(cli, names, found, remedy):
    output = " ".join(cli("check", chain(names), status=2).output.split())

    assert output.count("flow.yaml:") == 1
    assert f"flow.yaml:{6 + len(names.split())}:" in output
    assert found in output and remedy in output


@pytest.mark.parametrize(
    "names",
    [
        "bifocal to_time to_depth image",
        "nmo inverse_nmo nmo sort_cmps radon stack phase_shift residual",
        "deghost deghost_source reghost deghost bifocal nonlinear avo_indicator to_time",
        "equivalent nmo stack",
        "kirchhoff inverse_nmo semblance",
        "zero_offset sort_cmps stack",
    ],
)
def test_sense_passes(names):
    assert Flow(chain(names)).check() == []


def test_what_a_stored_result_knows_is_checked_before_any_later_step_runs():
    nmo(cmps(), VELOCITY).save("flat.zarr")
    cmps().save("unknown.zarr")
    flow = """\
        flowcore: 1
        params: {path: {}}
        steps:
          - {id: v, use: read_rms_velocity, with: {source: 2000}}
          - {id: read, use: read_cmps, with: {path: $path}}
          - {use: select_traces, with: {min_offset: 9000}}
          - {use: nmo, from: {velocity: v}}
        outputs: {flat: nmo}
    """
    Path("flow.yaml").write_text(textwrap.dedent(flow))

    for _ in ("read", "cached"):
        with pytest.raises(FlowError, match=r"flow\.yaml:7:.*'read' leaves them corrected"):
            flowcore.run("flow.yaml", path="flat.zarr")
    with pytest.raises(InputError, match="no trace is left"):
        flowcore.run("flow.yaml", path="unknown.zarr")


def test_spoiled_amplitudes_are_remembered_in_a_stored_result():
    agc(nmo(cmps(), VELOCITY)).save("agc.zarr")
    Path("flow.yaml").write_text(
        "flowcore: 1\nsteps: [{use: read_cmps, with: {path: agc.zarr}}, {use: matched_stack}]\n"
        "outputs: {stack: matched_stack}"
    )

    assert "'read_cmps' does not preserve" in flowcore.run("flow.yaml").warnings[0]


def test_a_call_from_python_is_checked_too_but_data_changed_by_hand_claim_nothing():
    flat = nmo(cmps(), VELOCITY)

    for same in (flat, flat.take("trace", slice(2)), pickle.loads(pickle.dumps(flat))):
        with pytest.raises(InputError, match="was given data corrected for moveout"):
            nmo(same, VELOCITY)
    assert Moveout.of(replace(flat, data=-flat.data)) is None
    assert Gain.of(gain(flat, power=2)) is Gain.APPLIED
    assert Gain.of(gain(gain(flat, power=2), power=-2)) is None


def test_an_outside_step_has_its_needs_checked_and_one_that_declares_nothing_leaves_no_claim():
    @step
    def own_nmo(gathers: CmpGathers) -> CmpGathers:
        return replace(gathers, data=gathers.data[:, ::-1])

    @step
    def picky(gathers: Annotated[CmpGathers, Gain.NONE] | None) -> CmpGathers:
        return gathers

    assert isinstance(stack(own_nmo(cmps().with_state(Moveout.PRESENT))), Image)
    with pytest.raises(InputError, match="picky needs data without gain"):
        picky(agc(cmps()))


def test_an_outside_port_still_takes_what_used_to_derive_from_its_type():
    @step
    def own(contrasts: Contrasts) -> Image:
        return Image(x=contrasts.x, vertical=contrasts.vertical, amplitude=contrasts["indicator"])

    grid = {"x": axis("x", 0, 1, 1), "vertical": axis("z", 0, 1, 1)}
    indicator = Indicator(**grid, values={"indicator": np.ones((1, 1))}, formula="")

    assert own(indicator).amplitude == 1
    with pytest.raises(InputError, match="needs Contrasts"):
        avo_indicator(indicator)


def test_a_failed_check_leaves_no_claim_of_calibration_but_the_rest_of_the_state():
    @step(keeps_state=True)
    def doubted(gathers: CmpGathers) -> CmpGathers:
        flowcore.check("misfit", 2, at_most=1, remedy="none")
        return gathers

    with pytest.warns(flowcore.FlowcoreWarning):
        result = doubted(cmps().with_state(Calibration.CALIBRATED, Moveout.CORRECTED))

    assert result.known_state() == {"domain": "time", "moveout": "corrected"}
