import numpy as np
import pytest
from scipy.io import savemat

from flowcore import InputError
from flowcore_seismic.files.steps import read_cmps, read_model, read_shots
from formats.builders import line, quietly, saying, text_file

AXES = {"dt": "4 ms", "source_x": (1000, 50), "offset": (100, 25)}


def save(path, cube):
    """Returns what the flow has to add."""
    match path.stem:
        case "plain":
            np.save(path, cube)
        case "fortran":
            np.save(path, np.asfortranarray(cube.astype(">f8")))
        case "flat":
            np.save(path, cube.reshape(30, -1).T)
            return {"transpose": True, "channels": 10}
        case "zipped":
            np.savez(path, data=cube, other=cube + 1)
            return {"variable": "data"}
        case "matlab":
            savemat(path, {"d": cube.T, "dt": 0.004})
        case "big" | "little":
            cube.astype(">f4" if path.stem == "big" else "<f4").tofile(path)
            return {"shape": cube.shape}
    return {}


@pytest.mark.parametrize(
    "name",
    ["plain.npy", "fortran.npy", "flat.npy", "zipped.npz", "matlab.mat", "big.bin", "little.dat"],
)
def test_arrays_take_their_axes_from_the_flow_and_are_refused_if_cut(tmp_path, name):
    data, headers = line()
    path = tmp_path / name
    options = AXES | save(path, data.reshape(3, 10, -1))
    shots = read_shots(path=path, **options)
    np.testing.assert_array_equal(shots.data, data)
    np.testing.assert_array_equal(shots.receiver_x, headers["gx"])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="truncated"):
        read_shots(path=path, **options)


def test_an_array_without_its_axes_names_what_is_missing(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((4, 5)))
    np.ones(20, "f4").tofile(tmp_path / "a.bin")
    np.save(tmp_path / "objects.npy", np.array([{}, {}]))
    for name, options, words in (
        ("a.npy", {}, "set dt"),
        ("a.npy", {"dt": 0.004}, "set source_x and offset"),
        ("a.bin", {}, "its 20 values .* set shape"),
        ("a.bin", {"shape": (10**9, 10**9)}, "shape or sample_format is wrong"),
        ("objects.npy", {}, "save real numbers"),
    ):
        with pytest.raises(InputError, match=words):
            read_shots(path=tmp_path / name, **options)


def test_matlab_structs_with_su_names_give_the_geometry(tmp_path):
    receivers = 220 * np.arange(12)
    structs = np.array(
        [(1, 2000, np.uint16(440), np.uint16(x), x - 440, -1000) for x in receivers],
        [(name, object) for name in ("fldr", "dt", "sx", "gx", "offset", "scalco")],
    )
    savemat(tmp_path / "land.mat", {"D": np.ones((30, 12)), "H": structs})
    shots = saying("feet were assumed", read_shots, path=tmp_path / "land.mat")
    np.testing.assert_allclose(shots.offsets, (receivers - 440) * 0.3048)
    assert shots.time.step == 0.002


def test_rsf_axes_are_read_by_their_labels_and_the_last_value_holds(tmp_path):
    data = line()[0]
    data.tofile(tmp_path / "cmps.rsf@")
    path = text_file(
        tmp_path / "cmps.rsf",
        'sfspike n1=99 d1=1\nsfput n1=40 d1=0.004 o1=0.2 label1="Time" unit1="s"\n'
        'n2=10 o2=0.05 d2=0.0125 label2="Half offset" unit2="km"\n'
        'n3=3 o3=500 d3=12.5 label3="Midpoint" unit3="m" in="/elsewhere/cmps.rsf@"\n',
    )
    cmps = saying("half offset", read_cmps, path=path)
    np.testing.assert_array_equal(cmps.data, data)
    np.testing.assert_allclose(cmps.offsets[:10], 100 + 25 * np.arange(10))
    np.testing.assert_allclose(cmps.midpoints[::10], [500, 512.5, 525])
    assert (cmps.time.start, len(cmps.slices())) == (0.2, 3)


def test_an_rsf_model_in_kilometres_with_its_data_attached(tmp_path):
    vp = np.linspace(1.5, 4.5, 600).reshape(20, 30)
    header = b'n1=30 d1=0.01 unit1=km n2=20 d2=0.025 o2=1 data_format="xdr_float" in="stdin"\n'
    (tmp_path / "v.rsf").write_bytes(header + b"\x0c\x0c\x04" + vp.astype(">f4").tobytes())
    model = quietly(read_model, source=tmp_path / "v.rsf")
    np.testing.assert_allclose(model.vp, vp * 1e3, rtol=1e-6)
    np.testing.assert_allclose([model.x[1], model.z[1]], [1025, 10])
