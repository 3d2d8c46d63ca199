"""``report.html``: one file with a figure for each output."""

import base64
import io
from html import escape

from flowcore.gather import Gather
from flowcore.runner import Run

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100% }
td, th { padding: .15rem 1rem .15rem 0; text-align: left; vertical-align: top }
pre { color: #444; font-size: 13px; white-space: pre-wrap }
.warnings { background: #fff6e0; border-left: 4px solid #e0a000; padding: .6rem 2rem }
"""


def _figure(name: str, gather: Gather) -> str:
    image = io.BytesIO()
    gather.plot().savefig(image, format="png", dpi=100)
    data = base64.b64encode(image.getvalue()).decode()
    return (
        f'<section><h2>{escape(name)}</h2><img alt="{escape(name)}" '
        f'src="data:image/png;base64,{data}"><pre>{escape(gather.summary())}</pre></section>'
    )


def _table(rows: list[tuple[str, ...]]) -> str:
    cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def render(run: Run) -> str:
    plan = run.plan
    title = escape(plan.flow.path.stem)
    warnings = "".join(f"<li>{escape(message)}</li>" for message in run.warnings)
    steps: list[tuple[str, ...]] = [
        (task.id, task.step.name, f"{run.seconds[task.id]:.2f} s") for task in plan.tasks
    ]
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
        f"<style>{_STYLE}</style><h1>{title}</h1><p>{escape(plan.flow.description)}</p>",
        _table([(name, str(value)) for name, value in plan.values.items() if value is not None]),
        f'<ul class="warnings">{warnings}</ul>' if warnings else "",
        *(_figure(name, gather) for name, gather in run.outputs.items()),
        f"<h2>Steps</h2>{_table(steps)}</html>",
    ]
    return "\n".join(parts)
