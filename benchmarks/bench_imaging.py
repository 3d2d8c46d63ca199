"""The main flow from the command line, whole: imports, imaging, inversion, files and report."""

import functools
import shutil
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import SHARED, Result, time_command, unit_seconds
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.modelling.steps import model_layered, ricker

# Delft's migr, fully optimised, for the plain image of the dipping-reflector survey on one core.
MIGR_UNITS = {"dipping-reflector.sgy": 175, "lens.sgy": 400}


def avp(folder, *values, workers=1, repeats=5):
    options, timings = ("--no-cache", "--workers", workers, "--out", folder / "out"), []
    for _ in range(repeats):
        timings.append(time_command("-m", "flowcore", "run", "avp", *values, *options))
        shutil.rmtree(folder / "out")
    return min(timings)[::2]


def shared_surveys(folder):
    data = SHARED / "data" / "synthetic"
    common = f"wavelet={data}/dipping-reflector-wavelet.csv", "source=dipole", "depth=1000"
    for name, velocity in (
        ("dipping-reflector.sgy", 2000),
        ("lens.sgy", data / "lens-velocity.sgy"),
    ):
        values = f"shots={data / name}", f"velocity={velocity}", *common
        seconds, peak = avp(folder, *values)
        migr = MIGR_UNITS[name] * unit_seconds()
        yield Result(
            f"`avp` on {name} to 1000 m, one thread",
            seconds,
            "`migr`, plain image, as quoted",
            migr,
            peak,
        )
        both, peak = avp(folder, *values, workers=2)
        yield Result("the same, two threads", both, "one thread", seconds, peak)


def write_line(folder, model, frequency, **survey):
    """A line over flat layers, as SEG-Y, with its wavelet."""
    from flowcore.language.registry import installed

    wavelet = ricker(frequency=frequency)
    wavelet.save(folder / "wavelet.zarr")
    shots = model_layered(model, wavelet, source="point", internal_multiples=False, **survey)
    writer = next(each for each in installed().writers if ".sgy" in each.suffixes)
    writer.write(shots, folder / "line.sgy")
    return f"shots={folder}/line.sgy", f"wavelet={folder}/wavelet.zarr"


def longer_line(folder):
    model = EarthModel.from_layers([0, 300, 700], [2000, 2000, 2500], density=[1000, 1500, 1500])
    line = functools.partial(write_line, folder, model, 20, offsets=(-1500, 1500, 15), duration=1.4)
    values = "velocity=2000", "depth=1000"
    short, short_peak = avp(folder, *line(shots=(0, 3000, 15)), *values)
    yield Result(
        "`avp` on 3 km, 201 shots × 201 channels, one thread", short, peak_bytes=short_peak
    )
    values += line(shots=(0, 30000, 15))
    long, peak = avp(folder, *values, repeats=2)
    note = f"{long / short:.1f} times the time and {peak / short_peak:.2f} times the memory of 3 km"
    yield Result("`avp` on 30 km, 2001 shots, one thread", long, peak_bytes=peak, note=note)
    both, peak = avp(folder, *values, workers=2, repeats=2)
    yield Result("the same, two threads", both, "one thread", long, peak)


def marine_line(folder):
    tops = np.r_[0, np.arange(350, 3500, 250)]
    layers = EarthModel.from_layers(tops, 1490 + 0.6 * tops, density=1000 + 20 * np.sqrt(tops))
    values = write_line(
        folder, layers, 25, shots=(3237, 28237, 25), offsets=(-3237, -262, 25), duration=5.996
    )
    x, z = np.linspace(0, 29000, 291), np.linspace(0, 3600, 181)
    vp = 1490 + np.outer(0.6 + 0.03 * np.sin(x / 900), np.maximum(z - 150, 0))
    EarthModel(x=x, z=z, vp=vp).save(folder / "model.zarr")
    values += f"velocity={folder}/model.zarr", "depth=3500"
    seconds, peak = avp(folder, *values, workers=2, repeats=1)
    job = "`avp` on 1001 shots × 120 channels × 1500 samples in v(x, z) to 3.5 km, two threads"
    yield Result(job, seconds, peak_bytes=peak)


def run():
    for cases in ([shared_surveys] if SHARED.is_dir() else []) + [longer_line, marine_line]:
        with tempfile.TemporaryDirectory() as folder:
            yield from cases(Path(folder))
