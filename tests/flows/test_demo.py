import numpy as np


def test_demo_finds_the_true_contrasts_and_its_indicator_finds_the_gas(cli, tmp_path):
    cli("run", "demo", "--out", tmp_path)

    table = np.genfromtxt(tmp_path / "top_of_sand.csv", delimiter=",", names=True)
    gas, brine = table[np.abs(table["x"] + 650) <= 150], table[table["x"] >= 0]
    for name, tolerance in (("impedance", 0.005), ("vp", 0.03), ("shear_modulus", 0.05)):
        for rows in (gas, brine):
            assert np.abs(rows[name] - rows[f"{name}_true"]).max() < tolerance
    assert -gas["indicator"].max() > 3 * np.abs(brine["indicator"]).max()
    assert (tmp_path / "report.html").stat().st_size < 6e6
