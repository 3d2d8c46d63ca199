import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray
import zarr

from engine import toy
from flowcore import Axis, Gather, InputError, LazyArray, Table, step
from flowcore.model import context, table
from flowcore.running import executors
from flowcore.storage import layout
from flowcore.testing import assert_same


def small_memory(**others):
    return context.using(context.Context(memory=2**19, **others))


def test_arrays_are_read_only_and_must_fit_their_axes():
    gather = toy.ramp()

    with pytest.raises(ValueError, match="read-only"):
        gather.values[0] = 1
    with pytest.raises(ValueError, match=r"has shape \(2, 3\)"):
        replace(gather, values=np.zeros((2, 3)))


def test_taking_part_of_a_gather_moves_its_axis():
    part = toy.ramp(size=9).take("x", slice(2, 8, 2))

    assert part.x == Axis("x", 20, 20, 3, "m")
    assert part.values[:, 0].tolist() == [6, 12, 18]


@pytest.mark.parametrize(
    "gather",
    [
        toy.ramp(note="é", corners=(1, 2)),
        toy.panel([[np.nan, np.inf, -0.0]], extra={"deep": [(1, (2, 3))], "gap": np.nan}),
        Table(
            columns={"rock": ["sand", "shale"], "vp/vs": [1.6, 2], "..": [1j, 2], "ok": [True] * 2}
        ),
        Table(columns={"none": np.zeros(0)}),
        Table(columns={}),
    ],
)
def test_a_gather_survives_saving_and_the_trip_to_a_worker(gather):
    gather.save("a.zarr")
    gather.save("a.zarr")

    assert_same(gather, Gather.load("a.zarr"))
    assert_same(gather, pickle.loads(pickle.dumps(gather)))
    assert [path.name for path in Path().iterdir()] == ["a.zarr"]


def test_a_result_opens_in_xarray_with_units_and_a_format_version():
    toy.ramp(width=0.1).save("a.zarr")

    with xarray.open_zarr("a.zarr") as opened:
        assert opened["values"].sel(x=0.3).values.tolist() == [9, 10, 11]
        assert (opened.x.units, opened["values"].units) == ("m", "Pa")
        assert opened.attrs["format_version"] == 1
        xarray.testing.assert_allclose(opened, toy.ramp(width=0.1).to_xarray())


def test_a_damaged_newer_or_foreign_store_is_refused():
    toy.ramp().save("a.zarr")
    with pytest.raises(InputError, match="holds Panel, but Table is needed"):
        Table.load("a.zarr")
    Path("a.zarr/values/c/0/0").unlink()
    with pytest.raises(InputError, match="part of 'values' is missing"):
        Gather.load("a.zarr")
    header = json.loads(Path("a.zarr/zarr.json").read_text())
    header["attributes"]["format_version"] = 2
    Path("a.zarr/zarr.json").write_text(json.dumps(header))
    with pytest.raises(InputError, match="upgrade flowcore"):
        Gather.load("a.zarr")
    Path("mine").mkdir()
    with pytest.raises(InputError, match="no flowcore result"):
        toy.ramp().save("mine")


@pytest.mark.parametrize("index", [5, slice(3, 900, 7), [8, 2], (slice(None), 1), (-1, -1), ...])
def test_a_large_result_stays_on_disk_and_indexes_like_an_array(index):
    gather = toy.ramp(size=1000)
    gather.save("a.zarr")

    with small_memory():
        lazy = toy.Panel.load("a.zarr").values

    assert isinstance(lazy, LazyArray)
    np.testing.assert_array_equal(lazy[index], gather.values[index])


def test_a_split_step_gives_the_whole_result_with_several_inputs_and_results(calls):
    data = toy.ramp(size=2000)
    whole = toy.halves(toy.add(data, data))

    with executors.threads(2) as executor, small_memory(executor=executor):
        split = toy.halves(toy.add(data, data))

    assert calls.count("add") > 5
    assert isinstance(split.high.values, LazyArray)
    assert_same(whole.low, split.low)
    assert_same(whole.high, split.high)


@pytest.mark.parametrize("copies", [0, 3])
def test_pieces_may_shrink_or_grow(copies):
    @step(split="row")
    def repeat_odd(rows: Table) -> Table:
        return Table(columns={"n": np.repeat(rows["n"], np.where(rows["n"] % 2, copies, 1))})

    rows = Table(columns={"n": np.arange(5000)})
    with small_memory():
        split = repeat_odd(rows)

    assert_same(repeat_odd(rows), split)


def test_a_step_called_from_python_validates_as_in_a_flow():
    assert toy.ramp(width="1 km", size=np.int64(2)).x.end == 1000
    with pytest.raises(InputError, match="did you mean 'size'"):
        toy.ramp(sise=2)
    with pytest.raises(InputError, match="true is not a valid value"):
        toy.ramp(width=True)
    with pytest.raises(InputError, match="finite"):
        toy.ramp(width=np.nan)
    with pytest.raises(InputError, match="needs Panel as 'data', but was given Table"):
        toy.scale(toy.total(toy.ramp()))


def test_a_long_csv_is_written_in_pieces_to_the_same_text(monkeypatch):
    table.write_csv(toy.ramp(size=50), Path("whole.csv"))
    monkeypatch.setattr(table, "ROWS_AT_ONCE", 20)
    table.write_csv(toy.ramp(size=50), Path("pieces.csv"))

    assert Path("pieces.csv").read_text() == Path("whole.csv").read_text()
    assert Path("whole.csv").read_text().splitlines()[:3] == ["x,values", "0,0", "0,1"]


@pytest.mark.parametrize("dtype", ["?", "u1", ">i4", "f2", ">f8", "c8", "M8[s]"])
def test_the_zarr_library_reads_each_type_through_a_short_last_chunk(dtype, monkeypatch):
    monkeypatch.setattr(layout, "BLOCK_BYTES", 16)
    values = (np.arange(37) % 5).astype(dtype)

    Table(columns={"values": values}).save("table.zarr")

    assert np.array_equal(zarr.open_group("table.zarr", mode="r")["values"][:], values)
