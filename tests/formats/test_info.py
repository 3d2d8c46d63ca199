import json

import numpy as np
import pytest

from flowcore_seismic.files.steps import flowcore_readers
from formats.builders import las, line, text_file, write


def info(cli, path):
    return json.loads(cli("info", path, "--json").stdout)


def test_seismic_facts_are_in_si_with_what_was_assumed(tmp_path, cli):
    data, headers = line()
    path = write(
        tmp_path / "a.sgy",
        data,
        dt=40000,
        ns=99,
        delay=10000,
        time_scalar=-10,
        binary={3255: 2},
        **headers,
    )
    facts = info(cli, path)
    wanted = {
        "traces": 30,
        "samples": 40,
        "interval": 0.04,
        "start": 1,
        "offset_min": 30.48,
        "offset_max": 99.06,
        "max_abs": np.abs(data).max(),
    }
    assert {name: facts[name] for name in wanted} == pytest.approx(wanted)
    assert ["trace headers say 99" in message for message in facts["warnings"]] == [True]
    assert "SEG-Y" in cli("info", path).output


def test_a_well_is_described_by_its_medians(tmp_path, cli):
    rows = [(0, 100, 2.2), (10, 100, 2.3), (20, 50, 2.4)]
    facts = info(cli, las(tmp_path / "a.las", ["DEPT.FT", "DT.US/F", "RHOB.G/CC"], rows))
    wanted = {
        "depth_min": 0,
        "depth_max": 6.096,
        "vp_median": 3048,
        "vs_median": None,
        "density_median": 2300,
        "warnings": [],
    }
    assert {name: facts[name] for name in wanted} == wanted


def test_a_missing_interval_is_reported_and_a_cut_file_refused(tmp_path, cli):
    path = write(tmp_path / "a.su", line()[0], dt=0)
    facts = info(cli, path)
    assert facts["interval"] is None
    assert "set dt" in facts["warnings"][0]
    path.write_bytes(path.read_bytes()[:-9])
    assert "truncated" in cli("info", path, status=2).output


def test_every_kind_of_file_can_be_drawn(tmp_path):
    data, headers = line()
    files = {
        "ShotRecords": write(tmp_path / "a.sgy", data, **headers),
        "Image": write(tmp_path / "b.sgy", data, dt=0),
        "EarthModel": write(tmp_path / "c.sgy", np.abs(data) + 2000, dt=5000, cdpx=np.arange(30)),
        "RmsVelocity": text_file(tmp_path / "d.csv", "time_s,vrms\n0.5,2000\n1,2500\n"),
        "WellLogs": las(tmp_path / "e.las", ["DEPT.M", "DT.US/F"], [(0, 100), (1, 90)]),
    }
    for kind, path in files.items():
        gather = next(r for r in flowcore_readers() if r.recognises(path)).read(path)
        assert type(gather).__name__ == kind
        assert gather.plot().axes
