"""The commands, and how their errors reach the user."""

import atexit
import gc
import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click

from flowcore.api import MOST_WORKERS, Job, memory_limit
from flowcore.language import listing
from flowcore.language.plan import Argument, Request
from flowcore.language.registry import Registry, installed
from flowcore.language.values import from_command_line
from flowcore.model import context
from flowcore.model.checks import any_failed
from flowcore.model.errors import InputError, StepError, printable
from flowcore.reporting import quality
from flowcore.units import parse_quantity

Command = TypeVar("Command", bound=Callable[..., None])

_PATH = click.Path(path_type=Path)
_FLOW_COMMANDS = ("run", "check", "graph")

gc.freeze()  # what is imported stays, and searching it for garbage would be a tenth of a check
atexit.register(gc.freeze)  # the last search, as Python exits, would take a second after a run


def _say(text: str, err: bool = False) -> None:
    click.echo(printable(text), err=err)


def _warn(message: str) -> None:
    _say(f"warning: {message}", err=True)


def _registry() -> Registry:
    installed().load()
    for message in installed().warnings():
        _warn(message)
    return installed()


class _Commands(click.Group):
    """Turns errors into plain messages and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with context.using(context.Context(on_warning=_warn)):
                return super().invoke(ctx)
        except click.NoSuchOption as error:
            if error.ctx and error.ctx.info_name in _FLOW_COMMANDS:
                remedy = "A flow's parameters are written NAME=VALUE, with no dashes."
                raise click.UsageError(f"{error.format_message()} {remedy}", error.ctx) from None
            raise
        except BrokenPipeError:
            raise
        except (InputError, StepError, OSError) as error:
            if os.environ.get("FLOWCORE_DEBUG"):
                raise
            _say(str(error), err=True)
            if isinstance(error, StepError) and " failed: " in str(error):
                _say("Set FLOWCORE_DEBUG=1 to see where.", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)


def _job(flow: str, values: Sequence[str], sweeps: Sequence[str] = ()) -> Job:
    arguments: dict[str, Argument] = {}
    for position, text in enumerate((*values, *sweeps)):
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise InputError(f"'{text}' is not a parameter; write name=value, and quote spaces")
        if name in arguments:
            raise InputError(f"'{name}' is given twice; keep one, or write a list as {name}=1,2")
        arguments[name] = Argument(from_command_line(name, value), swept=position >= len(values))
    return Job(Request(flow, arguments))


def _takes_flow(command: Command) -> Command:
    """The arguments of the commands that check a flow. Their help describes the flow too."""
    sweep_help = "Run once for each of these values, sharing the work before."
    for decorate in (
        click.option(
            "--help", "-h", "wants_help", is_flag=True, help="Show this, or FLOW's parameters."
        ),
        click.option("--sweep", multiple=True, metavar="NAME=A,B,...", help=sweep_help),
        click.argument("values", nargs=-1, metavar="[NAME=VALUE]..."),
        click.argument("flow", required=False, metavar="FLOW"),
    ):
        command = decorate(command)
    return command


def _asked(flow: str | None, values: Sequence[str], sweep: Sequence[str], wants_help: bool) -> Job:
    ctx = click.get_current_context()
    if wants_help:
        _say(ctx.get_help())
        if flow is not None:
            _say(f"\n{listing.describe_flow(_job(flow, ()).load())}")
        ctx.exit()
    if flow is None:
        raise click.UsageError("name a flow file, or one of those that 'flowcore flows' lists")
    return _job(flow, values, sweep)


@click.group(cls=_Commands, context_settings={"help_option_names": ["--help", "-h"]})
@click.version_option(package_name="flowcore")
def main() -> None:
    """Run processing flows that are written in YAML."""


@main.command(add_help_option=False)
@click.option("--out", type=_PATH, metavar="DIR", help="The output folder [out/FLOW].")
@click.option("--no-cache", is_flag=True, help="Neither reuse results nor keep them.")
@click.option(
    "--workers",
    type=click.IntRange(1, MOST_WORKERS),
    metavar="N",
    help="Tasks at once [one for each core].",
)
@click.option("--memory", metavar="SIZE", help="Memory to aim for; the rest goes to disk [2GiB].")
@click.option("--cluster", metavar="ADDRESS", help="A Dask scheduler, or 'local' for a new one.")
@click.option("--strict", is_flag=True, help="Exit with status 3 if a check fails.")
@_takes_flow
def run(
    out: Path | None,
    no_cache: bool,
    workers: int | None,
    memory: str | None,
    cluster: str | None,
    strict: bool,
    **asked: Any,
) -> None:
    """Run a flow: a file, a name, or the run.json of an earlier run."""
    job = _asked(**asked)
    plan, limit = job.plan(), memory_limit(memory)

    from flowcore.session import Options

    gc.set_threshold(100_000)  # the libraries that load next are no garbage either
    out = out or Path("out") / f"{plan.flow.name}{'-again' if job.record else ''}"
    options = Options(out, not no_cache, workers, limit, cluster, quiet=False, keep=False)
    if checks := job.run(plan, options).checks:
        _say(quality.summary(checks))
    _say(f"Report: {out / 'report.html'}")
    if strict and any_failed(checks):
        sys.exit(3)


@main.command(add_help_option=False)
@_takes_flow
def check(**asked: Any) -> None:
    """Report every fault in a flow, without running it."""
    plan = _asked(**asked).plan()
    for message in plan.warnings:
        _warn(message)
    counts = {"step": len(plan.tasks), "output": len(plan.outputs)}
    listed = ", ".join(f"{n} {what}{'' if n == 1 else 's'}" for what, n in counts.items())
    _say(f"{asked['flow']}: {listed}, no faults")


@main.command(add_help_option=False)
@_takes_flow
def graph(**asked: Any) -> None:
    """Print a flow's steps as a Mermaid flowchart. It needs no values."""
    from flowcore.reporting.graph import mermaid

    job = _asked(**asked)
    job.request = replace(job.request, sketch=True)
    plan = job.plan()
    for message in installed().warnings():
        _warn(message)
    _say(mermaid(plan))


@main.command()
@click.argument("name", required=False)
def flows(name: str | None) -> None:
    """List the installed flows, or describe one."""
    from flowcore.language.document import read_text
    from flowcore.language.flow import parse_flow

    registry = _registry()
    if name is not None:
        return _say(listing.describe_flow(_job(name, ()).load()))
    rows = []
    for each, offer in registry.flows.by_name().items():
        try:
            rows.append((each, parse_flow(read_text(offer.item), offer.item, []).summary))
        except InputError as error:
            _warn(str(error))
    _say(listing.columns(rows))


@main.command()
@click.argument("name", required=False)
def steps(name: str | None) -> None:
    """List the installed steps by plugin, or describe one."""
    registry = _registry()
    if name is not None:
        if (offer := registry.steps.find(name)) is None:
            raise InputError(registry.unknown("step", name, registry.steps))
        return _say(listing.describe_step(offer))
    plugins: dict[str, list[tuple[str, str]]] = {}
    for each, offer in registry.steps.by_name().items():
        if not offer.item.superseded_by:
            plugins.setdefault(offer.plugin, []).append((each, offer.item.summary))
    _say("\n\n".join(f"{k}:\n{listing.columns(v, '  ')}" for k, v in sorted(plugins.items())))


@main.command()
def schema() -> None:
    """Print the JSON Schema of a flow, with every installed step."""
    from flowcore.language.schema import flow_schema, schema_text

    click.echo(schema_text(flow_schema(_registry())))


@main.command()
@click.option("--limit", metavar="SIZE", help="Keep it below this size from now on, such as 50GB.")
@click.option("--clear", is_flag=True, help="Remove every result.")
def cache(limit: str | None, clear: bool) -> None:
    """Show, limit or clear the cache. FLOWCORE_CACHE names its folder."""
    from flowcore.storage.cache import Cache

    held = Cache()
    if limit is not None:
        if (size := parse_quantity(limit, "B")) < 0:
            raise InputError(f"the limit cannot be negative, as '{limit}' is")
        held.set_limit(size)
    if clear:
        _say(f"Freed {listing.size_text(held.trim(0))}.")
    sizes: Counter[str] = Counter()
    counts: Counter[str] = Counter()
    for item in held.items():
        step = held.step_of(item) or "(figures and notes)"
        sizes[step] += item.size
        counts[step] += 1
    used, most = listing.size_text(sizes.total()), listing.size_text(held.limit)
    _say(f"{held.folder}: {used} of at most {most}")
    if rows := [(k, f"{listing.size_text(v)} in {counts[k]}") for k, v in sizes.most_common()]:
        _say(listing.columns(rows, "  "))


@main.command()
@click.argument("file", type=_PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, in SI units.")
def info(file: Path, as_json: bool) -> None:
    """Say what a file holds, and what had to be assumed to read it."""
    from flowcore.language.files import describe_file
    from flowcore.storage.layout import plain

    _registry()
    said: list[str] = []
    with context.using(context.Context(on_warning=said.append)):
        facts = dict(describe_file(file))
    facts["warnings"] = list(dict.fromkeys([*facts.get("warnings", ()), *said]))
    # NaN is not JSON, and other programs would refuse it.
    facts = json.loads(json.dumps(facts, default=plain), parse_constant=lambda _: None)
    _say(json.dumps(facts, indent=2) if as_json else listing.describe_facts(facts))


@main.command()
@click.argument("file", type=_PATH)
@click.option("--out", type=_PATH, metavar="PICTURE", help="A .png, .pdf or .svg file [NAME.png].")
def plot(file: Path, out: Path | None) -> None:
    """Draw a result, or any file that 'info' can describe."""
    from flowcore.language.files import read_file

    if out is None:
        stem = file.resolve().stem
        names = (Path(f"{stem}{f'-{n}' if n > 1 else ''}.png") for n in range(1, 10**6))
        out = next(name for name in names if not os.path.lexists(name))
    if out.suffix.lower() not in (".png", ".pdf", ".svg") or out.resolve() == file.resolve():
        raise InputError(f"cannot draw to '{out}'; name another file, ending in .png, .pdf or .svg")
    _registry()
    figure = read_file(file).plot()
    out.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(out, dpi=120)
    _say(f"Picture: {out}")


@main.group()
def new() -> None:
    """Start a flow or a plugin."""


@new.command("flow")
@click.argument("name")
@click.option(
    "--like", metavar="FLOW", default=None, help="Start from a copy of an installed flow."
)
def new_flow(name: str, like: str | None) -> None:
    """Write NAME.yaml, a small flow that runs as it stands."""
    from flowcore.cli import scaffold

    path = scaffold.new_flow(name, like, _registry())
    _say(f"Wrote {path}. See what it takes with: flowcore run {path} --help")


@new.command("plugin")
@click.argument("name")
def new_plugin(name: str) -> None:
    """Write a package NAME with a step, a gather type, a reader, a flow and tests."""
    from flowcore.cli import scaffold

    folder = scaffold.new_plugin(name, _registry())
    _say(f"Wrote {folder}. Install it with: pip install -e {folder.absolute()}")
