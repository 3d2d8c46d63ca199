"""Reading and writing SEG-Y, beside segyio."""

import tempfile
from pathlib import Path

import numpy as np
import segyio

from benchmarks import Result, best_time, time_command
from flowcore import LazyArray
from flowcore_seismic.files.steps import read_shots
from flowcore_seismic.formats.writing import write_segy
from flowcore_seismic.gathers import ShotRecords, axis

SAMPLES = 300
_OPEN = (
    "import sys; from flowcore_seismic.files.steps import read_shots; read_shots(path=sys.argv[1])"
)


class Noise(LazyArray):
    def read(self, rows):
        return np.random.default_rng(rows[0]).random((len(rows), SAMPLES), np.float32) - 0.5


def _survey(shots, channels):
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    return ShotRecords(
        time=axis("t", 0, 0.004, SAMPLES),
        data=Noise((len(shot), SAMPLES), np.float32),
        gather=shot + 1,
        source_x=25.0 * shot,
        receiver_x=25.0 * shot + 100 + 12.5 * channel,
    )


def _segyio_geometry(path):
    with segyio.open(path, ignore_geometry=True) as file:
        file.mmap()
        columns = [file.attributes(byte)[:] for byte in (9, 29, 37, 41, 45, 71, 77, 85, 81, 73)]
    return np.lexsort(columns[-2:])


def _segyio_samples(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def run():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.sgy"
        write_segy(_survey(2000, 500), path)
        # Measured first: a child process starts with its parent's peak, which segyio's map raises.
        peak = time_command("-c", _OPEN, path).peak_bytes
        yield Result(
            "Open, check and sort a million traces (1.4 GB)",
            best_time(lambda: read_shots(path=path), 1),
            "segyio",
            best_time(lambda: _segyio_geometry(path), 1),
            peak,
            "segyio reads ten fields and sorts, with no checks",
        )
        shots = _survey(200, 500).in_memory()
        yield Result("Write 100 000 traces", best_time(lambda: write_segy(shots, path)))
        data = read_shots(path=path).data
        yield Result(
            "Read the samples of 100 000 traces",
            best_time(lambda: np.asarray(data)),
            "segyio",
            best_time(lambda: _segyio_samples(path)),
        )
