"""Sand and shale, in logs that hold little of one."""

import numpy as np
import pytest

from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.wells.steps import substitute_fluid
from formats.builders import quietly


def gas_samples(usual, scatter, bed, **params):
    gamma = usual + scatter * np.sin(np.arange(400.0))
    gamma[100:108] = bed or gamma[100:108]
    logs = {
        name: np.full(400, value)
        for name, value in [("vp", 3200.0), ("vs", 1800.0), ("density", 2250.0)]
    }
    well = WellLogs(z=2000 + np.arange(400) / 2, curves={"gamma_ray": gamma}, **logs)
    return np.count_nonzero(quietly(substitute_fluid, well, **params).density < 2240)


@pytest.mark.parametrize(
    ("usual", "scatter", "bed", "sand"),
    [(120, 10, 25, 8), (110, 30, 35, 8), (120, 10, 0, 0), (30, 10, 0, 400), (30, 10, 130, 392)],
)
def test_only_the_sand_takes_gas(usual, scatter, bed, sand):
    assert gas_samples(usual, scatter, bed) == sand


def test_the_limits_can_be_set_for_a_radioactive_sand():
    assert gas_samples(120, 10, 0, gamma_range=(110, 250)) == 400
