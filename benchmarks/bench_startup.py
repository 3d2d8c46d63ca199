"""How long the command line takes before any work starts."""

from benchmarks import Result, time_command


def _best(*arguments):
    return min(time_command(*arguments) for _ in range(5))


def run():
    peer = "import numpy, pydantic"
    floor = _best("-c", peer).seconds
    for arguments, note in ((["--help"], ""), (["check", "demo"], "; the aim is under 5")):
        seconds, _, peak = _best("-m", "flowcore", *arguments)
        job = f"flowcore {' '.join(arguments)}"
        yield Result(job, seconds, peer, floor, peak, f"{seconds / floor:.1f} times the peer{note}")
