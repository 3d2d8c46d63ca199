"""A real Dask scheduler and two worker processes, all on the loopback address."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import flowcore
from flowcore.model import context
from flowcore.running import cluster

pytestmark = pytest.mark.slow

FLOW = """
flowcore: 1
steps:
  - id: earth
    use: build_earth
    with:
      x_range: [-900, 900]
      layers: [{rock: [2000, 1000, 2000]}, {top: [250, 350], rock: [2200, 1200, 2100]}]
  - {id: wavelet, use: ricker, with: {frequency: 15}}
  - use: model_primaries
    from: {reflectors: earth.reflectors, model: earth.background, wavelet: wavelet}
    with: {shots: [-750, 750, 25], receivers: [-750, 750, 25], duration: 0.8}
  - {id: avp, use: avp-core, from: {model: earth.background, wavelet: wavelet}, with: {depth: 450}}
outputs: {gathers: avp.angle_gathers, contrasts: avp.contrasts}
"""


@pytest.fixture(scope="module")
def flow(tmp_path_factory):
    path = tmp_path_factory.mktemp("flow") / "line.yaml"
    path.write_text(FLOW)
    return path


@pytest.fixture(scope="module")
def local(flow):
    return flowcore.run(flow, cache=False, workers=1, quiet=True)


def assert_same(results, expected):
    for name in ("gathers", "contrasts"):
        for found, wanted in zip(
            results[name].variables(), expected[name].variables(), strict=True
        ):
            scale = np.abs(wanted.data).max()
            np.testing.assert_allclose(np.asarray(found.data), wanted.data, atol=2e-4 * scale)


@pytest.fixture
def scheduler(tmp_path):
    """Its address, and its two workers."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command += ["--scheduler-file", str(tmp_path / "scheduler.json")]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        for _ in range(600):
            try:
                address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
                break
            except (OSError, ValueError):
                time.sleep(0.1)
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_threads_and_a_small_memory_limit_do_not_change_the_result(flow, local):
    assert_same(flowcore.run(flow, cache=False, workers=2, quiet=True), local)
    streamed = flowcore.run(flow, cache=False, memory="32 MB", quiet=True)
    assert isinstance(streamed["gathers"].reflectivity, flowcore.LazyArray)
    assert_same(streamed, local)


def test_a_cluster_gives_the_local_result_though_a_worker_is_killed(
    flow, local, scheduler, monkeypatch
):
    address, workers = scheduler
    progress = context.progress

    def kill_during_the_migration(items, label, total=None):
        for item in progress(items, label, total):
            if label == "migration" and workers[0].poll() is None:
                os.kill(workers[0].pid, signal.SIGKILL)
                workers[0].wait()
            yield item

    monkeypatch.setattr(context, "progress", kill_during_the_migration)
    results = flowcore.run(flow, cache=False, cluster=address, memory="32 MB", quiet=True)
    assert workers[0].returncode == -signal.SIGKILL
    assert_same(results, local)


def test_a_worker_with_other_code_or_another_input_is_refused(scheduler, tmp_path):
    (path := tmp_path / "shots.sgy").write_text("as the workers see it")
    module = "flowcore_seismic.physics.waves.extrapolation"
    cases = {
        "other code for flowcore_seismic.physics.vectors": cluster.Expected(
            [module], {"flowcore_seismic.physics.vectors": "another digest"}, {}
        ),
        "another file": cluster.Expected([], {}, {path: ((), "another digest")}),
    }
    for message, expected in cases.items():
        with (
            cluster.connect(scheduler[0], expected=expected) as execute,
            pytest.raises(flowcore.InputError, match=message),
        ):
            list(execute(abs, [-1]))


def test_a_local_cluster_runs_from_the_command_line(flow, local, tmp_path):
    command = [Path(sys.executable).with_name("flowcore"), "run", flow, "--no-cache"]
    done = subprocess.run(
        [*command, "--cluster", "local", "--out", tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert_same({name: flowcore.read_file(tmp_path / f"{name}.zarr") for name in local}, local)


def test_an_address_where_no_scheduler_listens_is_a_clear_error(cli, flow, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held but never listening, so nothing else can answer
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = cli("run", flow, "--cluster", address, "--out", tmp_path / "out", status=2)
    assert "no Dask scheduler answers" in result.output
    assert not (tmp_path / "out").exists()
