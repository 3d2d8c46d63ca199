"""Try every number of every step at zero, negative, tiny and huge values.

    python -m tools.sweep [--between] [STEP ...]

The inputs are those of the flows in ``tests/surface/flows``, which hold every step. A trial may
give a result, be refused, or be long work that shows progress. It may not raise another error, give
NaN without a word, or run on in silence. ``--between`` tries milder values, as from wrong units.
"""

import copy
import multiprocessing
import os
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numba.core import event
from pydantic import ValidationError

from flowcore import InputError
from flowcore.model import context
from tools import samples

TINY, HUGE = 1e-9, 1e9
SPARE_MEMORY = 2**30
"""All the memory and disk that a trial may take, so that the sweep is the same on every machine."""
PATIENCE = 20.0
"""Seconds of processor time without progress, beyond ten times what the usual values take."""
LONGEST_WORK = 3600.0
"""Seconds. On inputs this small, work that would take longer is a hang with a progress bar."""


class Trial(NamedTuple):
    label: str
    params: object


def _kinds(schema, definitions):
    """The alternatives that a piece of JSON schema allows."""
    if "$ref" in schema:
        yield from _kinds(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    elif "anyOf" in schema:
        shared = {key: value for key, value in schema.items() if key != "anyOf"}
        for option in schema["anyOf"]:
            yield from _kinds(shared | option, definitions)
    else:
        yield schema


def extremes(schema):
    """Zero, a negative, and the tiniest and hugest values that get past the stated limits."""
    low = schema.get("minimum", schema.get("ge", 0))
    high = schema.get("maximum", schema.get("le", HUGE))
    above = schema.get("exclusiveMinimum", schema.get("gt", 0))
    below = schema.get("exclusiveMaximum", schema.get("lt", np.inf))
    whole = schema["type"] == "integer"
    tiny = 1 if whole else TINY
    values = (0, -1, max(low, above + tiny, tiny), min(high, below - tiny, HUGE))
    return [int(value) if whole else value for value in values]


def between(schema):
    return [1000, 500_000] if schema["type"] == "integer" else [1e-6, 1e-3, 1e3, 5e5]


def _varied(value, schema, definitions, numbers):
    """Each value that differs from ``value`` by one extreme number, with that number's place."""
    for kind in _kinds(schema, definitions):
        if kind.get("type") in ("number", "integer"):
            yield from ((f"={number:g}", number) for number in numbers(kind))
        elif kind.get("type") == "array":
            members = kind.get("prefixItems") or [kind.get("items", {})]
            if isinstance(value, list | tuple) and value:
                for index, item in enumerate(value):
                    member = members[min(index, len(members) - 1)]
                    for place, other in _varied(item, member, definitions, numbers):
                        yield f"[{index}]{place}", [*value[:index], other, *value[index + 1 :]]
            else:
                for place, other in _varied(None, members[0], definitions, numbers):
                    yield f"[:]{place}", [other] * len(members)
                    if len(members) > 1:
                        yield f"[-1]{place}", [0] * (len(members) - 1) + [other]
        elif "properties" in kind and isinstance(value, dict):
            for name, member in kind["properties"].items():
                for place, other in _varied(value.get(name), member, definitions, numbers):
                    yield f".{name}{place}", value | {name: other}


def trials(step, params, numbers):
    """Those that the parameters' own limits do not refuse."""
    schema, usual = step.params.model_json_schema(), params.model_dump(warnings=False)
    given, seen = params.model_dump(exclude_unset=True, warnings=False), {repr(params)}
    for name, member in schema.get("properties", {}).items():
        for place, value in _varied(usual[name], member, schema.get("$defs", {}), numbers):
            try:
                varied = step.params(**copy.deepcopy(given | {name: value}))
            except ValidationError:
                continue
            if repr(varied) not in seen:
                seen.add(repr(varied))
                yield Trial(f"{step.name} {name}{place}", varied)


def _not_finite(step, returned):
    """A column may hold an infinite limit, and NaN where its step says what that means."""

    def broken(data):
        return np.isnan(data).any() or (data.ndim > 1 and np.isinf(data).any())

    return {
        f"{name}.{item.name}"
        for name, gather in step.named(returned).items()
        for item in gather.variables()
        if item.data.dtype.kind in "fc" and "NaN" not in step.description and broken(item.data[:])
    }


class _Progressing(BaseException):
    """Ends a trial that is long, and says so."""


class _Watch(event.Listener):
    """Ends the process when it works for too long in silence. Compiling does not count."""

    def __init__(self, usual_seconds):
        self.allowed, self.enough = PATIENCE + 10 * usual_seconds, 0.05 + usual_seconds / 4
        self.started, self.bars = time.process_time(), {}
        self.on_end(None)

    def on_start(self, compiling):
        signal.setitimer(signal.ITIMER_PROF, 0)

    def on_end(self, compiling):
        self.bars.clear()
        signal.setitimer(signal.ITIMER_PROF, self.allowed)

    def on_progress(self, label, done, total):
        now = time.process_time()
        if not done or label not in self.bars:
            self.bars[label] = now, done
        began, first = self.bars[label]
        if done > first and now - began > self.enough:
            expected = (now - began) * total / (done - first)
            if expected > 4 * self.enough:
                raise _Progressing(expected)


def _fault(step, inputs, params, usual_seconds, gaps):
    watch, said = _Watch(usual_seconds), []
    run = replace(context.current(), on_warning=said.append, on_progress=watch.on_progress)
    try:
        with context.using(run), event.install_listener("numba:compile", watch):
            broken = _not_finite(step, step.run(inputs, params)) - gaps
        return (
            f"gives NaN or infinity in {', '.join(sorted(broken))}" if broken and not said else ""
        )
    except InputError:
        return ""
    except _Progressing as stop:
        return f"would take {stop.args[0]:.0f} s" if stop.args[0] > LONGEST_WORK else ""
    except Exception as error:
        ours = [f for f in traceback.extract_tb(error.__traceback__) if ".venv" not in f.filename]
        place = f"{'/'.join(Path(ours[-1].filename).parts[-2:])}:{ours[-1].lineno}"
        return f"raises {type(error).__name__} at {place}: {str(error)[:100]}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _work(pipe, scratch, step, inputs, waiting, usual_seconds, gaps):
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    resource.setrlimit(resource.RLIMIT_AS, (in_use + SPARE_MEMORY,) * 2)
    disk = shutil.disk_usage(scratch)._replace(free=SPARE_MEMORY)
    shutil.disk_usage = lambda folder: disk
    warnings.simplefilter("ignore")
    tempfile.tempdir = scratch  # so that what a killed trial leaves is removed
    for trial in waiting:
        pipe.send(_fault(step, inputs, trial.params, usual_seconds, gaps))


def faults(step, inputs, params, numbers=extremes):
    """The trials run in a copy of this process, which a hang or a crash may end."""
    with context.using(replace(context.current(), on_warning=lambda message: None)):
        started = time.process_time()
        gaps = _not_finite(step, step.run(inputs, params))
    usual_seconds, waiting = time.process_time() - started, list(trials(step, params, numbers))
    scratch = tempfile.TemporaryDirectory()
    fork = multiprocessing.get_context("fork")
    while waiting:
        ours, theirs = fork.Pipe(duplex=False)
        child = fork.Process(
            target=_work, args=(theirs, scratch.name, step, inputs, waiting, usual_seconds, gaps)
        )
        child.start()
        theirs.close()
        try:
            while waiting:
                label = waiting.pop(0).label
                if fault := ours.recv():
                    yield f"{label} {fault}"
        except EOFError:
            child.join()
            hung = child.exitcode == -signal.SIGPROF
            yield f"{label} {'hangs' if hung else f'crashes with status {child.exitcode}'}"
        child.join()
        ours.close()
    scratch.cleanup()


def main(arguments):
    names = [name for name in arguments if name != "--between"]
    numbers = extremes if names == arguments else between
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for call in samples.first_calls(Path(folder), names):
            for fault in faults(call.step, call.inputs, call.params, numbers):
                print(fault, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
