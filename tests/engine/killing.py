"""Run ``flow.yaml`` in copies of a folder, each killed at another of its changes to the disk.

Each run is a fork, so that the libraries are imported only once.
"""

import itertools
import os
import shutil
import signal
import sys

import flowcore
import flowcore.reporting.figures
import flowcore.session
import flowcore.storage.store
from engine import toy
from flowcore.language.registry import installed

CHANGES = {"os.rename", "os.remove", "os.rmdir", "os.mkdir", "open", "ctypes.dlsym"}


def run_until(last):
    count = itertools.count()

    def watch(event, arguments):
        if event not in CHANGES or (event == "open" and not arguments[2] & os.O_CREAT):
            return
        # Inside a draft one moment is like the next, so only a few of those are tried.
        path = str(arguments[0])
        inside = ".zarr/" in path or (event in ("os.remove", "os.rmdir") and "/" not in path)
        if (not inside or path.endswith("values/c/0")) and next(count) == last:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    flowcore.run("flow.yaml", out="out", factor=3, quiet=True, workers=1)


def main():
    installed().add("toy", toy)
    for last in itertools.count():
        shutil.copytree("before", f"killed/{last}")
        if (child := os.fork()) == 0:
            os.chdir(f"killed/{last}")
            os.environ["FLOWCORE_CACHE"] = "cache"
            run_until(last)
            os._exit(0)
        if not os.WIFSIGNALED(os.waitpid(child, 0)[1]):
            break


if __name__ == "__main__":
    main()
