"""A plan as a graph: Mermaid text, and a picture for the report."""

import re
from dataclasses import dataclass, field
from html import escape

from flowcore.language.plan import Link, Plan
from flowcore.model.steps import SINGLE_RESULT

_ROW, _BOX, _LETTER = 40, 26, 7.9


@dataclass
class _Box:
    """A step, with all the variants that a sweep makes of it."""

    name: str
    step: str
    count: int = 0
    sources: dict[tuple[str, str], None] = field(default_factory=dict)
    outputs: dict[tuple[str, str], None] = field(default_factory=dict)

    @property
    def detail(self) -> str:
        step = "" if self.step == self.name else self.step
        return f"{step} ×{self.count}".strip() if self.count > 1 else step


def _boxes(plan: Plan) -> dict[str, _Box]:
    boxes = {f"${name}": _Box(f"${name}", "input") for name in plan.request.gathers}
    names = {name: name for name in boxes} | {task.id: task.name for task in plan.tasks}

    def result(link: Link) -> str:
        return "" if link.name == SINGLE_RESULT else link.name

    for task in plan.tasks:
        box = boxes.setdefault(task.name, _Box(task.name, task.step.name))
        box.count += 1
        box.sources |= {(names[link.task], result(link)): None for link in task.inputs.values()}
    for output in plan.outputs:
        boxes[names[output.link.task]].outputs[output.name, result(output.link)] = None
    return boxes


def _quoted(text: str) -> str:
    return re.sub(r"[^\w .×-]", lambda found: f"#{ord(found[0])};", text)


def mermaid(plan: Plan) -> str:
    boxes = _boxes(plan)
    ids = {name: f"s{number}" for number, name in enumerate(boxes, 1)}
    lines, count = ["flowchart TD"], 0

    def arrow(result: str) -> str:
        return f'-->|"{_quoted(result)}"|' if result else "-->"

    for name, box in boxes.items():
        label = "<br>".join(_quoted(text) for text in (name, box.detail) if text)
        lines.append(f'{ids[name]}["{label}"]')
        lines += [f"{ids[source]} {arrow(result)} {ids[name]}" for source, result in box.sources]
        for output, result in box.outputs:
            count += 1
            lines.append(f'{ids[name]} {arrow(result)} o{count}[/"{_quoted(output)}"/]')
    return "\n    ".join(lines)


def svg(plan: Plan) -> str:
    """One row for each step. An arc on the left brings an input from further up."""
    boxes = _boxes(plan)
    rows = {name: row for row, name in enumerate(boxes)}
    after = {name: ", ".join(output for output, _ in box.outputs) for name, box in boxes.items()}
    left = 130
    width = 24 + round(_LETTER * max((len(f"{n} {b.detail}") for n, b in boxes.items()), default=0))
    whole = left + width + 50 + round(_LETTER * max(map(len, after.values()), default=0))
    parts = []
    for name, box in boxes.items():
        top = rows[name] * _ROW + 2
        middle = top + _BOX / 2
        for span in {rows[name] - rows[source] for source, _ in box.sources}:
            if span == 1:
                parts.append(f'<path d="M{left + 30} {top - _ROW + _BOX}V{top - 1}"/>')
            else:
                bend, start = left - min(16 + 16 * abs(span), 160), middle - span * _ROW + 5
                curve = f"C{bend} {start} {bend} {middle - 5} {left - 1} {middle - 5}"
                parts.append(f'<path d="M{left} {start}{curve}"/>')
        parts.append(
            f'<rect x="{left}" y="{top}" width="{width}" height="{_BOX}" rx="5"/>'
            f'<text x="{left + 10}" y="{middle + 4}">{escape(name)} '
            f'<tspan fill="#667">{escape(box.detail)}</tspan></text>'
        )
        if box.outputs:
            parts.append(
                f'<path d="M{left + width} {middle}h28"/>'
                f'<text x="{left + width + 36}" y="{middle + 4}">{escape(after[name])}</text>'
            )
    return (
        f'<svg role="img" aria-label="The steps and their inputs" width="{whole}" '
        f'viewBox="0 0 {whole} {len(boxes) * _ROW}"><marker id="tip" viewBox="0 0 6 6" refX="6" '
        'refY="3" markerWidth="6" markerHeight="6" orient="auto">'
        f'<polygon points="0,0 6,3 0,6" fill="#778"/></marker>{"".join(parts)}</svg>'
    )
