"""The flow ``avp`` on long lines, for its time and its memory."""

import functools
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import duration, table, time_flow
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.modelling.steps import model_layered, ricker


def _row(job, folder, values, workers, repeats=1):
    timing = min(time_flow(folder, "avp", values, workers)[0] for _ in range(repeats))
    return {
        "line": job,
        "threads": str(workers),
        "time": duration(timing.seconds),
        "CPU time": duration(timing.cpu_seconds),
        "memory": f"{timing.peak_bytes / 1e6:.0f} MB",
    }


def write_line(folder, model, frequency, **survey):
    """A line over flat layers, as SEG-Y, with its wavelet."""
    from flowcore.language.registry import installed

    wavelet = ricker(frequency=frequency)
    wavelet.save(folder / "wavelet.zarr")
    shots = model_layered(model, wavelet, source="point", internal_multiples=False, **survey)
    writer = next(each for each in installed().writers if ".sgy" in each.suffixes)
    writer.write(shots, folder / "line.sgy")
    return {"shots": folder / "line.sgy", "wavelet": folder / "wavelet.zarr"}


def longer_line(folder):
    model = EarthModel.from_layers([0, 300, 700], [2000, 2000, 2500], density=[1000, 1500, 1500])
    line = functools.partial(write_line, folder, model, 20, offsets=(-1500, 1500, 15), duration=1.4)
    for length, repeats in ((3000, 2), (30000, 1)):
        values = line(shots=(0, length, 15)) | {"velocity": 2000, "depth": 1000}
        job = f"{length // 1000} km, {length // 15 + 1} shots × 201 channels, one velocity to 1 km"
        yield _row(job, folder, values, 1, repeats)
    yield _row("the same", folder, values, 2)


def marine_line(folder):
    tops = np.r_[0, np.arange(350, 3500, 250)]
    layers = EarthModel.from_layers(tops, 1490 + 0.6 * tops, density=1000 + 20 * np.sqrt(tops))
    values = write_line(
        folder, layers, 25, shots=(3237, 28237, 25), offsets=(-3237, -262, 25), duration=5.996
    )
    x, z = np.linspace(0, 29000, 291), np.linspace(0, 3600, 181)
    vp = 1490 + np.outer(0.6 + 0.03 * np.sin(x / 900), np.maximum(z - 150, 0))
    EarthModel(x=x, z=z, vp=vp).save(folder / "model.zarr")
    values |= {"velocity": folder / "model.zarr", "depth": 3500}
    yield _row("1001 shots × 120 channels × 1500 samples, v(x, z) to 3.5 km", folder, values, 2)


def section():
    with tempfile.TemporaryDirectory() as folder:
        return table([*longer_line(Path(folder)), *marine_line(Path(folder))])
