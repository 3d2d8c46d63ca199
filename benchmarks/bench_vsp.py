"""Pseudo VSPs of one shot, by phase shifts and by short operators."""

import numpy as np

from benchmarks import Result, best_time
from flowcore_seismic.modelling.steps import layered_earth, model_layered, ricker
from flowcore_seismic.vsp.steps import pseudo_vsp


def run():
    wavelet = ricker(frequency=20)
    model = layered_earth(
        tops=(0, 300, 550, 800, 1100),
        vp=(1500, 1900, 2500, 3500, 2500),
        density=(1000, 1700, 2100, 2750, 2100),
    )
    survey = {"duration": 2, "free_surface": True}
    shot = model_layered(model, wavelet, offsets=(-3000, 3000, 10), **survey)
    truth = model_layered(model, wavelet, offsets=100, receiver_depth=(150, 1250, 10), **survey)
    for operators, name in (("auto", "phase shifts"), ("short", "short operators")):

        def continued(operators=operators):
            settings = {"well_x": 100, "depth": 1250, "free_surface": True}
            return pseudo_vsp(shot, model, wavelet, operators=operators, **settings)

        found, true = continued()["pressure"][15:, :275], truth.data[:, :275]
        yield Result(
            f"two-way pseudo VSP by {name}, 601 traces × 501 samples to 126 levels",
            best_time(continued),
            note=f"unmuted misfit {np.linalg.norm(found - true) / np.linalg.norm(true):.1%}",
        )
