"""A step that was merged into another gives what that one gives, and is out of the listings."""

import json

import jsonschema
import numpy as np
import pytest

from flowcore import InputError
from flowcore.testing import assert_same, installed_steps
from flowcore_seismic.files.steps import rms_to_model, well_to_model
from flowcore_seismic.gathers import RmsVelocity, ShotRecords, WellLogs, axis
from flowcore_seismic.modelling.steps import layered_earth
from flowcore_seismic.preprocessing.steps import sort_cmps
from flowcore_seismic.time_migration.steps import sort_conversion_points
from flowcore_seismic.velocity.steps import constrained_dix
from flowcore_seismic.wells.steps import block_well

SUPERSEDED = sorted(name for name, step in installed_steps().items() if step.superseded_by)


def test_they_are_not_listed_but_are_described_and_valid(cli):
    listed, schema = cli("steps").output, json.loads(cli("schema").stdout)
    offered = schema["properties"]["steps"]["items"]["properties"]["use"]["anyOf"]

    assert len(SUPERSEDED) >= 6
    for name in SUPERSEDED:
        successor = installed_steps()[name].superseded_by.replace(",", " ").split()[0]
        assert f" {name} " not in listed and successor in listed
        assert successor in cli("steps", name).output
        assert name not in [each.get("const") for each in offered]
        assert jsonschema.Draft7Validator(schema).is_valid(
            {"flowcore": 1, "steps": [{"use": name}]}
        )


def test_the_exact_dix_formula_is_an_option():
    picks = RmsVelocity.from_picks([0, 0, 900], [1, 2, 1.5], [2000, 2500, 2200])

    assert_same(constrained_dix(picks, exact=True), rms_to_model(picks))


def test_a_well_with_only_a_gapped_sonic_log_is_blocked_by_time():
    z = np.arange(0.0, 100)
    well = WellLogs(z=z, vp=np.where(z == 40, np.nan, 2000 + 5 * z))

    assert_same(block_well(well, average="time", thickness=10), well_to_model(well, dz=10))
    with pytest.raises(InputError, match="complete_logs"):
        block_well(well, thickness=10)


def test_ps_traces_are_binned_by_conversion_point_as_an_option():
    sources = np.repeat(50.0 * np.arange(6), 8)
    shots = ShotRecords(
        time=axis("t", 0, 0.004, 3),
        data=np.arange(144.0).reshape(48, 3),
        gather=np.repeat(np.arange(6), 8),
        source_x=sources,
        receiver_x=sources + np.tile(25.0 * np.arange(8), 6),
        mode="ps",
    )

    assert_same(sort_cmps(shots, vp_vs=2), sort_conversion_points(shots, vp_vs=2))


def test_beds_are_laid_into_any_layered_earth():
    layers = {"tops": [0, 105, 300], "vp": [1500, 2000, 2500], "density": [1000, 2000, 2100]}
    beds = {"bed": (3000, 1500, 2300), "interbed": (2200, 900, 2200)}

    model = layered_earth(**layers, **beds, depth=100, thickness=10)

    assert model.z.tolist() == [0, 100, 110, 120, 130, 300]
    assert model.vp[0].tolist() == [1500, 3000, 2200, 3000, 2000, 2500]
    with pytest.raises(InputError, match="a bed needs"):
        layered_earth(**layers, **beds)
    with pytest.raises(InputError, match="host alone"):
        layered_earth(**layers, host=beds["bed"])
