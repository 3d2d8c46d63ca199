"""Checks of what every step owes, for the tests of any plugin.

Each raises an ``AssertionError`` that names the step and what it failed to do.
"""

import tempfile
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np
from pydantic import BaseModel

from flowcore.api import FilePath, Job, make_request
from flowcore.language.registry import installed
from flowcore.model import context
from flowcore.model.gather import Gather
from flowcore.model.params import Params
from flowcore.model.steps import SINGLE_RESULT, Step
from flowcore.storage.fingerprints import gather_digest

__all__ = ["assert_same", "check_documented", "check_flow", "check_step", "installed_steps"]

R = TypeVar("R")

REPEAT_TOLERANCE = 1e-6
SPLIT_TOLERANCE = 1e-4


def _require(condition: object, message: str) -> None:
    if not condition:
        raise AssertionError(message)


def _same_value(first: Any, second: Any, tolerance: float) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        same_keys = first.keys() == second.keys()
        return same_keys and all(_same_value(first[key], second[key], tolerance) for key in first)
    if isinstance(first, list | tuple) and type(first) is type(second):
        return _same_value(dict(enumerate(first)), dict(enumerate(second)), tolerance)
    if isinstance(first, float | np.floating) and isinstance(second, float | np.floating):
        return bool(np.isclose(first, second, rtol=tolerance, atol=0, equal_nan=True))
    return bool(first == second)


def assert_same(first: Gather, second: Gather, tolerance: float = 0.0, what: str = "") -> None:
    """Compare two gathers. ``tolerance`` is a share of the largest value of each variable."""
    what = what or "the gathers differ"
    _require(type(first) is type(second), f"{what}: {type(first)} became {type(second)}")
    axes, others = first.axes(), second.axes()
    same_axes = axes.keys() == others.keys() and all(axes[k].matches(others[k]) for k in axes)
    _require(same_axes, f"{what}: the axes {axes} became {others}")
    before, after = first.attributes(), second.attributes()
    _require(_same_value(before, after, tolerance), f"{what}: {before} became {after}")
    ours, theirs = ({v.name: np.asarray(v.data) for v in g.variables()} for g in (first, second))
    _require(ours.keys() == theirs.keys(), f"{what}: {list(ours)} became {list(theirs)}")
    for name, data in ours.items():
        other = theirs[name]
        _require(data.shape == other.shape, f"{what}: '{name}' changed its shape")
        if data.dtype.kind in "fc":
            level = tolerance * float(np.abs(data[np.isfinite(data)]).max(initial=0))
            close = np.isclose(data, other, rtol=0, atol=level, equal_nan=True)
        else:
            close = data == other
        _require(
            np.all(close), f"{what}: {np.sum(~close)} of {data.size} values of '{name}' differ"
        )


def _undescribed(annotation: Any, seen: set[Any]) -> Iterator[str]:
    if (
        isinstance(annotation, type)
        and issubclass(annotation, BaseModel)
        and annotation not in seen
    ):
        seen.add(annotation)
        for name, field in annotation.model_fields.items():
            yield from [] if (field.description or "").strip() else [name]
            yield from (f"{name}.{inner}" for inner in _undescribed(field.annotation, seen))
    for member in get_args(annotation):
        yield from _undescribed(member, seen)


def check_documented(step: Step[Any]) -> None:
    """The step has a docstring, and every parameter a description, a schema and its own name."""
    _require(step.description, f"{step.name} has no docstring")
    missing = ", ".join(_undescribed(step.params, set()))
    _require(not missing, f"{step.name} does not describe its parameters {missing}")
    twice = ", ".join(step.inputs.keys() & step.params.model_fields.keys())
    _require(not twice, f"{step.name} has an input and a parameter both named {twice}")
    step.params.model_json_schema()


def _check(step: Step[R], inputs: Mapping[str, Gather | None], params: Params) -> R:
    check_documented(step)
    given = {name: gather for name, gather in inputs.items() if gather is not None}
    before = {name: gather_digest(gather) for name, gather in given.items()}
    quiet = replace(context.current(), on_warning=lambda message: None)

    def compare(other: R, tolerance: float, what: str) -> None:
        for name, gather in step.named(other).items():
            assert_same(results[name], gather, tolerance, f"{step.name} {what} ({name})")

    with context.using(quiet):
        returned = step.run(inputs, params)
        results = step.named(returned)
        for name, gather in given.items():
            _require(
                gather_digest(gather) == before[name], f"{step.name} changed its input '{name}'"
            )
        compare(step.run(inputs, params), REPEAT_TOLERANCE, "gives another result when repeated")

    leader = inputs.get(next(iter(step.inputs), ""))
    if step.split and leader is not None and leader.sizes.get(step.split, 0) > 1:
        size = sum(item.data.nbytes for item in leader.variables() if step.split in item.dims)
        small = max(quiet.memory * size // (3 * quiet.piece_bytes), 4096)
        what = f"gives another result when split along '{step.split}'"
        with context.using(replace(quiet, memory=small)):
            compare(step.run(inputs, params), SPLIT_TOLERANCE, what)
        with context.using(quiet):
            if size > quiet.piece_bytes:  # the first run was split too
                every = {name: inputs.get(name) for name in step.inputs}
                fitted = {name: each and each.beside(leader) for name, each in every.items()}
                compare(
                    step.completed(step.run_whole(fitted, params), fitted, params),
                    SPLIT_TOLERANCE,
                    what,
                )

    known = {name: gather.known_state() for name, gather in given.items()}
    for name, gather in results.items():
        found = gather.known_state()
        for aspect, word in step.state_after(name, known, params).items():
            _require(
                found.get(aspect) == word,
                f"by its ports the {aspect} of '{name}' of {step.name} is {word}, "
                f"but it is {found.get(aspect)}",
            )
        what = f"the result '{name}' of {step.name} does not survive saving"
        with tempfile.TemporaryDirectory() as folder:
            try:
                gather.save(Path(folder, "result.zarr"))
                loaded = Gather.load(Path(folder, "result.zarr"))
            except (TypeError, ValueError) as error:
                raise AssertionError(f"{what}: {error}") from error
            assert_same(gather, loaded, what=what)
        _require(gather.plot().axes, f"the result '{name}' of {step.name} draws nothing")
    return returned


def check_step(step: Step[R], /, *inputs: Gather | None, **params: Any) -> R:
    """Call a step as usual and return its result, having checked what all steps owe.

    It is documented, leaves its inputs untouched and repeats its results. These survive saving,
    can be drawn, and are the same whether the step is split or whole. Its warnings are dropped.
    """
    return _check(step, *step.bind(inputs, params))


def check_flow(
    flow: FilePath,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    skip: Collection[str] = (),
    **params: Any,
) -> set[str]:
    """Run a flow with each step checked once as by `check_step`, and return their names.

    The steps named in ``skip`` are only run, so that several flows can share the checking.
    """
    plan = Job(make_request(flow, {**(values or {}), **params})).plan()
    made = {f"${name}": {SINGLE_RESULT: gather} for name, gather in plan.request.gathers.items()}
    checked: set[str] = set()
    for task in plan.tasks:
        step = task.step
        inputs = {
            k: link.taken_from(made[link.task][link.result]) for k, link in task.inputs.items()
        }
        if step.name in skip or step.name in checked or task.name.startswith("$"):
            with context.using(replace(context.current(), on_warning=lambda message: None)):
                made[task.id] = step.named(step.run(inputs, task.params))
        else:
            made[task.id] = step.named(_check(step, inputs, task.params))
            checked.add(step.name)
    return checked


def installed_steps(package: str | None = None) -> dict[str, Step[Any]]:
    """The steps of all installed plugins by name, or those of one package."""
    offers = installed().steps.by_name()
    return {name: offer.item for name, offer in offers.items() if package in (None, offer.package)}
