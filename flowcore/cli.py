"""The command line."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from flowcore import context, executors
from flowcore.errors import InputError, StepError, suggestion
from flowcore.flow import read_flow
from flowcore.plan import make_plan
from flowcore.registry import installed


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, StepError, OSError) as error:
        click.echo(str(error), err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _values(arguments: tuple[str, ...]) -> dict[str, str]:
    for argument in arguments:
        if "=" not in argument:
            raise InputError(f"'{argument}' is not a parameter; write name=value")
    return dict(argument.split("=", 1) for argument in arguments)


@click.group()
@click.version_option(package_name="flowcore")
def main() -> None:
    """Run processing flows that are written in YAML."""


@main.command()
@click.argument("flow")
@click.argument("values", nargs=-1, metavar="[NAME=VALUE]...")
@click.option("--out", type=click.Path(path_type=Path), help="Output folder [out/FLOW].")
@click.option("--workers", type=click.IntRange(1), help="Threads [one for each core].")
@click.option("--no-cache", is_flag=True, expose_value=False)
def run(flow: str, values: tuple[str, ...], out: Path | None, workers: int | None) -> None:
    """Run a flow, given as a file or by name."""
    with _plain_errors():
        plan = make_plan(flow, _values(values))

        from flowcore.publish import publish
        from flowcore.runner import execute
        from flowcore.terminal import Terminal

        out = out or Path("out") / plan.flow.path.stem
        with (
            Terminal() as terminal,
            executors.threads(workers or executors.available_cores()) as executor,
            context.using(context.Context(executor, terminal.warn, terminal.progress)),
        ):
            publish(execute(plan, terminal.done), out)
        click.echo(f"Report: {out / 'report.html'}")


@main.command()
@click.argument("flow")
@click.argument("values", nargs=-1, metavar="[NAME=VALUE]...")
def check(flow: str, values: tuple[str, ...]) -> None:
    """Report every fault in a flow, without running it."""
    with _plain_errors():
        plan = make_plan(flow, _values(values))
    for message in plan.warnings:
        click.echo(f"warning: {message}", err=True)
    click.echo(f"{flow}: {len(plan.tasks)} steps, {len(plan.outputs)} outputs, no faults")


@main.command()
@click.argument("name", required=False)
def flows(name: str | None) -> None:
    """List the installed flows, or describe one."""
    known = installed().flows
    with _plain_errors():
        if name is not None and name not in known:
            raise InputError(f"there is no flow '{name}'{suggestion(name, known)}")
        for each in [name] if name else known:
            flow = read_flow(known[each], [])
            click.echo(f"{each:24}{flow.description.splitlines()[0]}")
            for key, parameter in flow.params.items() if name else ():
                click.echo(f"  {key:22}{parameter.help}")


@main.command()
@click.argument("name", required=False)
def steps(name: str | None) -> None:
    """List the installed steps, or describe one."""
    known = installed().steps
    with _plain_errors():
        if name is not None and name not in known:
            raise InputError(f"there is no step '{name}'{suggestion(name, known)}")
    for each in [name] if name else sorted(known):
        click.echo(f"{each:28}{known[each].summary}")
        for key, field in known[each].params.model_fields.items() if name else ():
            click.echo(f"  {key:26}{field.description}")
