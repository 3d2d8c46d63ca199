import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import (
    model_to_rms,
    read_model,
    read_rms_velocity,
    read_shots,
    rms_to_model,
    smooth_model,
)
from flowcore_seismic.gathers import EarthModel, RmsVelocity
from formats.builders import line, quietly, saying, text_file, write

TWO_LAYERS = [
    "depth_m,vp\n0,2000\n500,3000\n",
    "Top (km);Vp (km/s);Name\n0,5;3;sand\n0;2;shale\n",
    "thickness,velocity\n500,2000\n,3000\n",
    "base_ft,vp\n1640.41995,6561.67979\n9000,9842.51969\n",
    "time_s,vint\n0.5,2000\n1.0,3000\n",
    "twt_ms,interval velocity\n0,2000\n500,3000\n",
    "time_s,vrms\n0.5,2000\n1.0,2549.50976\n",
    "t,velocity\n0,2000\n0.5,2000\n1.0,2549.50976\n",
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.csv"


@pytest.mark.parametrize("text", TWO_LAYERS)
def test_2000_then_3000_for_half_a_second_each_is_2549_51_rms(path, text):
    model = read_model(source=text_file(path, text))
    np.testing.assert_allclose(
        model.sample("vp", 0, [0, 499.9, 500.1, 5000]), [[2000, 2000, 3000, 3000]]
    )
    assert read_rms_velocity(source=path).sample(0, 1.0).item() == pytest.approx(2549.51, abs=0.005)


def test_rms_of_a_linear_gradient_is_the_closed_form():
    z, t = np.arange(0, 3001, 10.0), np.array([0.4, 1.0, 2.0])
    rms = model_to_rms(EarthModel(x=np.zeros(1), z=z, vp=1500 + 0.6 * z[None]))
    np.testing.assert_allclose(
        rms.sample(0, t)[0], 1500 * np.sqrt(np.expm1(0.6 * t) / (0.6 * t)), rtol=1e-5
    )


def test_picks_at_several_places_keep_their_own_times(path):
    text_file(path, "x,time,vrms\n0,0.5,2000\n0,1,2400\n1000,0.8,2200\n1000,1.6,3000\n")
    rms = read_rms_velocity(source=path)
    np.testing.assert_allclose(rms.sample([0, 500, 2000], [1.0]), [[2400], [2400], [2400]])
    np.testing.assert_allclose(
        model_to_rms(rms_to_model(rms)).sample(rms.x, rms.t), rms.velocity, rtol=1e-3
    )


def test_a_number_is_a_constant_medium():
    model = read_model(source="5000 ft/s", vs=800, density="2.1 g/cc")
    assert [model.vp.item(), model.vs.item(), model.density.item()] == [1524, 800, 2100]
    assert read_rms_velocity(source=1800).sample(5, 2).item() == 1800


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("depth,vp,vs\n0,2000,1000\n500,1500,3000\n", "line 3 .* vs above vp"),
        ("depth,vp,density\n0,2000,2100\n100,2100,2200\n500,3000,2.3\n", "line 4 .* no rock has"),
        ("depth,vp\n0,2000\n500,-3000\n", "line 3 .* no rock has"),
        ("depth,vp\n0,2000\n0,3000\n", "lines 2 and 3"),
        ("time,vrms\n0.5,3000\n0.6,2000\n", "falls so fast from 0.5 to 0.6 s"),
        ("depth,speed of sound\n0,2000\n", "no column named vp"),
    ],
)
def test_impossible_layers_are_refused(path, text, words):
    with pytest.raises(InputError, match=words):
        read_model(source=text_file(path, text))


def test_density_in_grams_is_not_taken_for_kilograms(path):
    text_file(path, "depth_m,vp,vs,density\n0,1500,0,1.0\n500,3000,1500,2.3\n")
    assert saying("read as g/cc", read_model, source=path).density.tolist() == [[1000, 2300]]


def test_one_line_of_a_cube_is_a_model(tmp_path):
    inline, crossline = np.divmod(np.arange(40), 10)
    vp = np.tile((2000.0 + 100 * inline + crossline)[:, None], 30)
    cube = write(
        tmp_path / "cube.sgy",
        vp,
        dt=20000,
        inline=inline + 50,
        crossline=crossline,
        cdpx=25 * crossline,
        cdpy=40 * inline,
    )
    with pytest.raises(InputError, match="this step needs a line; set inline or crossline"):
        read_model(source=cube).sample("vp", 0, 0)
    model = read_model(source=cube, inline=52)
    assert (model.x[-1], model.z[-1], model.vp[3, 0]) == (225, 580, 2203)
    assert read_model(source=cube, crossline=3).x.tolist() == [0, 40, 80, 120]


def test_a_section_in_time_holds_rms_or_interval_velocities(tmp_path):
    times = 0.004 * np.arange(300)
    section = write(
        tmp_path / "v.sgy", np.tile(np.where(times < 0.5, 2000, 3000), (2, 1)), cdpx=[0, 100]
    )
    saying("set vertical to time", read_model, source=section)
    rms = read_rms_velocity(source=section, vertical="time", velocity_type="interval")
    assert rms.sample(50, 1.0).item() == pytest.approx(2549.51, rel=2e-3)
    assert read_rms_velocity(source=section, vertical="time").sample(50, 1.0).item() == 3000


def test_raw_grids_give_vp_vs_and_density(tmp_path):
    vp = np.linspace(1500, 4000, 600).reshape(20, 30)
    for name, values in (("m.vp", vp), ("m.vs", vp / 2), ("m.rho", vp / 2 + 500)):
        values.astype(">f4").tofile(tmp_path / name)
    grid = {"shape": (20, 30), "dx": 20, "dz": 10, "first_x": -100}
    model = read_model(
        source=tmp_path / "m.vp", vs=tmp_path / "m.vs", density=tmp_path / "m.rho", **grid
    )
    np.testing.assert_allclose(
        [model.vp, model.vs, model.density], [vp, vp / 2, vp / 2 + 500], rtol=1e-6
    )
    assert (model.x[-1], model.z[-1]) == (280, 290)
    with pytest.raises(InputError, match="vs is above vp"):
        read_model(source=tmp_path / "m.vs", vs=tmp_path / "m.vp", **grid)


def test_shots_given_for_a_model_are_refused(tmp_path):
    data, headers = line()
    with pytest.raises(InputError, match="like seismic data"):
        quietly(read_model, source=write(tmp_path / "a.sgy", data, **headers))


def test_smoothing_keeps_traveltime_and_keeps_water_fluid():
    model = EarthModel.from_layers([0, 500], [1500, 3000], [0, 1500], [1000, 2300])
    smooth, z = smooth_model(model, height=80), np.arange(0.5, 1500)
    vp = smooth.sample("vp", 0, z)[0]
    assert np.sum(1 / vp) == pytest.approx(500 / 1500 + 1000 / 3000, rel=1e-5)
    assert vp[495:505].mean() == pytest.approx(2000, rel=1e-3)
    np.testing.assert_allclose(smooth.sample("vs", 0, [490, 510]), [[0, 1500]])


def test_a_result_of_another_type_is_refused(tmp_path):
    RmsVelocity.constant(2000).save(tmp_path / "rms.zarr")
    assert read_model(source=tmp_path / "rms.zarr").vp.item() == 2000
    with pytest.raises(InputError, match="holds RmsVelocity, but Traces is needed"):
        read_shots(path=tmp_path / "rms.zarr")


@pytest.mark.parametrize("values", [{"source": 2.6}, {"source": "2600", "density": "2.3"}])
def test_a_number_in_another_unit_is_not_taken_for_a_missing_file(values):
    with pytest.raises(InputError, match="give its unit"):
        read_model(**values)
