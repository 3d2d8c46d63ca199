import numpy as np


def test_demo_finds_the_true_contrasts_in_gas_and_in_brine(cli, tmp_path):
    cli("run", "demo", "--out", tmp_path)

    table = np.genfromtxt(tmp_path / "top_of_sand.csv", delimiter=",", names=True)
    for x in (-100, 500):
        row = table[np.abs(table["x"] - x).argmin()]
        assert abs(row["impedance"] - row["impedance_true"]) < 0.01
        assert abs(row["shear_modulus"] - row["shear_modulus_true"]) < 0.1
