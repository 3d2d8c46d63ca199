"""What an earlier release stored opens whole."""

import shutil

import numpy as np
import pytest
import xarray

import flowcore
from flowcore import Gather
from tools import samples


def test_every_gather_type_has_a_stored_result():
    assert not samples.missing_types(), "run 'make generate'"


@pytest.mark.parametrize(
    "archive", sorted(samples.SURFACE.glob("stored/*.zip")), ids=lambda path: path.stem
)
def test_a_stored_result_opens_with_all_that_it_holds(archive, tmp_path):
    shutil.unpack_archive(archive, path := tmp_path / "result.zarr")
    stored, gather = xarray.open_zarr(path, consolidated=False), flowcore.read_file(path)

    opened = gather.to_xarray()
    kind = archive.stem.rpartition("-")[0]
    now, state = Gather.former_kinds.get(kind) or (Gather.kinds[kind], {})
    assert type(gather) is now and state.items() <= gather.known_state().items()
    for name, values in stored.variables.items():
        assert (opened[name].dims, opened[name].units) == (values.dims, values.attrs["units"])
        if values.dtype.kind in "fc":
            np.testing.assert_allclose(
                opened[name], values, rtol=0, atol=1e-7 * (name in stored.coords)
            )
        else:
            assert opened[name].values.tolist() == values.values.tolist()
    for name in stored.attrs.keys() - {"flowcore", "format_version"}:
        np.testing.assert_equal(gather.attributes()[name], stored.attrs[name])
