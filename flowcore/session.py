"""One run from start to finish: its folders, its workers, its tasks and its files."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from flowcore.language.plan import Output, Plan
from flowcore.model import context
from flowcore.model.arrays import LazyArray
from flowcore.model.gather import Gather
from flowcore.reporting import quality, record
from flowcore.reporting.publish import Destination
from flowcore.reporting.report import Report
from flowcore.reporting.terminal import Terminal
from flowcore.running import executors
from flowcore.running.runner import Run, blamed_on
from flowcore.storage.cache import Cache
from flowcore.storage.folders import Workspace

# Returned gathers may be larger than memory, and then their scratch folder lasts until the exit.
_still_in_use: list[Workspace] = []


@dataclass(frozen=True)
class Options:
    out: Path | None
    cache: bool
    workers: int | None
    memory: int
    cluster: str | None
    quiet: bool
    keep: bool
    """Whether the gathers are wanted back, besides any files."""


def _executor(
    options: Options, workers: int, plan: Plan, cache: Cache | None
) -> AbstractContextManager[context.Executor]:
    if options.cluster:
        from flowcore.running.cluster import Expected, connect

        return connect(options.cluster, options.workers, Expected.of(plan, cache))
    return executors.threads(workers)


def _blamed(name: str, job: Iterator[None]) -> Iterator[None]:
    with blamed_on(name):
        yield from job


def _writing(
    writer: context.Context, destination: Destination, output: Output, gather: Gather
) -> Iterator[None]:
    yield
    with context.using(writer):
        destination.write(output, gather)


def _scratch(options: Options, terminal: Terminal) -> tuple[Workspace, Cache | None]:
    """Scratch lies beside the cache or the outputs: on a real disk, which workers share."""
    if options.cache:
        cache = Cache()
        try:
            return Workspace(cache.scratch), cache
        except OSError as error:
            problem = f"cannot use the cache in '{cache.folder}': {error.strerror}"
            terminal.warn(f"{problem}; set FLOWCORE_CACHE to another folder")
    return Workspace(options.out or Path(tempfile.gettempdir())), None


def perform(
    plan: Plan,
    options: Options,
    protected: Iterable[Path],
    remarks: Callable[[Run], Iterable[str]],
) -> tuple[Run, dict[str, Gather]]:
    """Run a plan. No output may replace a ``protected`` file, and ``remarks`` adds warnings."""
    inputs = {*protected, *plan.input_files(), *(path for path, _ in plan.request.texts.values())}
    gathers: dict[str, Gather] = {}
    with ExitStack() as stack:
        terminal = stack.enter_context(Terminal(options.quiet))
        destination = stack.enter_context(Destination(options.out)) if options.out else None
        names = [output.file_name for output in plan.outputs]
        if destination:
            destination.check([*names, quality.file_name(names)], inputs)
        scratch, cache = _scratch(options, terminal)
        stack.callback(lambda: scratch in _still_in_use or scratch.close())
        if cache:
            stack.callback(cache.trim)  # a run that fails has added to it too
        workers = options.workers or executors.available_cores()
        executor = stack.enter_context(_executor(options, workers, plan, cache))
        background = stack.enter_context(executors.Background(workers))
        drawings = stack.enter_context(executors.Background(workers))
        stack.enter_context(
            context.using(
                context.Context(
                    executor=executor,
                    threads=context.in_turn if options.cluster else executor,
                    on_warning=terminal.warn,
                    on_progress=terminal.progress,
                    memory=options.memory,
                    scratch=scratch.path,
                )
            )
        )
        run = Run(plan, cache, lambda name, outcome: terminal.say(f"{name}: {outcome}"))
        for message in remarks(run):
            run.warn(message)
        report = Report(run)
        for output, gather in run.outputs():
            if options.keep and output.file_name:
                gathers[output.id] = gather
            if destination:
                label = f"writing {output.id}"
                if output.file_name and output.is_zarr:
                    background.start(_blamed(label, destination.storing(output, gather)))
                with run.warning_as(output.id), blamed_on(label):
                    drawing = report.drawing(output, gather)
                    if output.file_name and not output.is_zarr:
                        writer = replace(context.current(), history=plan.history(output.link))
                        writing = _writing(writer, destination, output, gather)
                        if output.file_name.lower().endswith(".png"):
                            drawing = chain(_blamed(label, writing), drawing)
                        else:
                            list(writing)
                    drawings.start(drawing)
            del gather  # or it would stay in memory through the next step
        background.finish()
        drawings.finish()
        if destination:
            with blamed_on(f"writing in '{destination.folder}'"):
                quality.write(run.checks, destination.drafts / quality.file_name(names))
                inputs |= run.fingerprints.files.keys()
                destination.commit(report.render(), lambda: record.describe(run), inputs)
        if run.checks and options.keep:  # the command line gives its own summary
            terminal.say(quality.summary(run.checks))
        if any(isinstance(v.data, LazyArray) for g in gathers.values() for v in g.variables()):
            _still_in_use.append(scratch)
    return run, {output.id: gathers[output.id] for output in plan.outputs if options.keep}
