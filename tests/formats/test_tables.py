import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import read_model, read_table, read_wavelet
from formats.builders import quietly, saying, text_file

WAVELETS = {
    "plain": "time_s,amplitude\n-0.004,0.5\n0,1250.5\n0.004,-0.25\n",
    "semicolons": "Time_S;AMPLITUDE\r\n-0,004;0,5\r\n0;1.250,5\r\n0,004;-0,25\r\n",
    "quoted": 'time_s,amplitude\r"-0,004","0,5"\r0,"1250,5"\r"0,004","-0,25"',
    "title": "Wavelet 7, line 12,\n,,\nTime (ms),Amplitude,\n\n-4,0.5,\n0,1250.5,\n,,\n4,−0.25,\n",
    "units": "sep=\t\namp\ttime\n-\tms\n0.5\t-4\n1250.5\t0\n-0.25\t4\n",
    "numpy": "# made by savetxt\n# time amplitude\n4e-3 -2.5e-1\n0  1.2505e3\n-4e-3 5e-1\n",
    "pandas": ",t,amplitude\n0,-0.004,0.5\n1,0,1250.5\n2,0.004,-0.25\n",
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", WAVELETS)
def test_a_wavelet_reads_however_it_was_saved(path, form, encoding):
    wavelet = read_wavelet(path=text_file(path, WAVELETS[form], encoding))
    assert (wavelet.time.start, wavelet.time.step) == (-0.004, 0.004)
    assert wavelet.amplitude.tolist() == [0.5, 1250.5, -0.25]


@pytest.mark.parametrize(
    ("text", "words"),
    [("0,1\n0.002,2\n", "no header"), ("time,amplitude\n0,1\n2,2\n", "read as ms")],
)
def test_what_a_wavelet_leaves_unsaid_is_reported(path, text, words):
    assert saying(words, read_wavelet, path=text_file(path, text)).time.step == 0.002


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("time_s,amplitude\n", "no rows"),
        ("time_s,amplitude\n0,1\n0.004,#DIV/0!\n0.008,1\n", "line 3 .* '#DIV/0!'"),
        ("time_s,amplitude\n#REF!,1\n0.004,1\n0.008,1\n", "line 2 .* '#REF!'"),
        ("time_s,amplitude\n0,nan\n0.004,1\n0.008,1\n", "line 2 .* 'nan'"),
        ("time_s,amplitude\n0,1\n0.004,2\n0.008,1\n0.016,1\n", "not evenly spaced at line 5"),
        ("time_s,amplitude\n0,1\n0,004,2,5\n", "line 3 .* more cells"),
        ("time (furlongs),amplitude\n0,1\n1,2\n", "no unit of time"),
        ("a,b\n0,1\n1,2\n", "no column named time_s"),
    ],
)
def test_a_faulty_wavelet_is_refused_with_the_place(path, text, words):
    with pytest.raises(InputError, match=words):
        quietly(read_wavelet, path=text_file(path, text))


def test_a_thousands_separator_is_never_taken_silently(path):
    text_file(path, 'depth_m,vp\n0,"2,000"\n"1,200","3,000"\n')
    assert saying("was read as 2000", read_model, source=path).z.tolist() == [0, 1200]


def test_a_table_keeps_text_gaps_and_units(path):
    text_file(
        path,
        "Picks\nOffset_m;Amplitude;Angle (deg);Note\n100;0,5;3;ok\n200;;6;=bad\n300;1;9;\n",
        "cp1252",
    )
    table = read_table(path=path)
    assert list(table.columns) == ["offset_m", "amplitude", "angle", "note"]
    np.testing.assert_array_equal(table["amplitude"], [0.5, np.nan, 1])
    assert (table["note"].tolist(), table.units) == (["ok", "=bad", ""], {"angle": "deg"})
