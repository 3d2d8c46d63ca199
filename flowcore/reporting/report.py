"""``report.html``: one file with a figure for each output, the graph and the steps."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from flowcore.language.plan import Link, Output
from flowcore.language.registry import installed
from flowcore.language.sweeps import variant
from flowcore.model import context
from flowcore.model.checks import Check, any_failed, gravest_first
from flowcore.model.gather import Gather
from flowcore.model.services import supplied
from flowcore.model.table import Table
from flowcore.reporting import graph, quality, record
from flowcore.running.runner import Run
from flowcore.storage.fingerprints import digest_of

MOST_ROWS = 30

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem;
  color: #1c1e26; background: #fff }
h2 { margin: 2rem 0 .4rem; border-bottom: 1px solid #dde }
img, svg { max-width: 100% }
figure { margin: 0; min-width: 0 }
figcaption { font-weight: 600 }
iframe { width: 100%; height: 36rem; border: 0 }
table { border-collapse: collapse; display: block; overflow-x: auto }
td, th { padding: .15rem 1rem .15rem 0; text-align: left; vertical-align: top }
pre, summary, .files, footer { color: #556; font-size: 13px; white-space: pre-wrap }
summary { cursor: pointer }
footer { margin-top: 2rem }
svg { font: 13px ui-monospace, monospace }
svg rect { fill: #eef2fa; stroke: #99a }
svg path { fill: none; stroke: #778; marker-end: url(#tip) }
.beside { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr));
  gap: 1rem }
.checks td:first-child { font-weight: 600 }
.checks .fail td:first-child { color: #b00020 }
.checks .warn td:first-child { color: #8a6100 }
.checks .pass td:first-child { color: #1b6e3a }
.warnings { background: #fff6e0; border-left: 4px solid #e0a000; padding: .6rem 2rem }
"""
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)
# A frame tells the page its height, as the page may not look inside.
_IN_FRAME = """<!doctype html><meta charset="utf-8">
<style>body { margin: 0; font: 15px/1.5 system-ui, sans-serif }</style>
<script>new ResizeObserver(() => parent.postMessage(document.documentElement.offsetHeight, "*"))
.observe(document.documentElement)</script>"""
_FIT_FRAMES = """<script>addEventListener("message", ({source, data}) => {
for (const frame of document.querySelectorAll("iframe"))
  if (frame.contentWindow === source && data > 0)
    frame.style.height = Math.min(data + 2, 4e3) + "px"
})</script>"""


def _table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        texts = (f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table>{line('th', header) if header else ''}{body}</table>"


def gather_html(gather: Gather) -> str:
    """The figure and the summary of a gather, for a report or a notebook."""
    name, _, summary = gather.summary().partition("\n")
    picture = base64.b64encode(supplied().png(gather, 100)).decode()
    parts = [f'<img alt="{escape(name)}" src="data:image/png;base64,{picture}">']
    if isinstance(gather, Table) and gather.sizes.get("row", 0) <= MOST_ROWS:
        rows = zip(*(column.tolist() for column in gather.columns.values()), strict=True)
        parts.append(_table(rows, list(gather.columns)))
    if fragment := gather.interactive_html():
        page = escape(_IN_FRAME + fragment)
        parts.append(
            f'<iframe title="{escape(name)}" sandbox="allow-scripts" width="100%" height="576" '
            f'srcdoc="{page}"></iframe>'
        )
    parts.append(f"<details open><summary>{escape(name)}</summary><pre>{escape(summary)}</pre>")
    return "".join(parts) + "</details>"


def _checks_html(checks: Sequence[Check]) -> str:
    def line(check: Check) -> str:
        value = "not measured" if check.value is None else f"{check.value:.4g}"
        limit = f"{check.bound} {check.limit:.4g}"
        cells = check.verdict, check.step, check.name, value, limit, check.remedy
        return f'<tr class="{check.verdict}"><td>{"</td><td>".join(map(escape, cells))}</td></tr>'

    header = "</th><th>".join(("verdict", "step", "check", "value", "limit", "remedy"))
    return (
        f'<section class="checks"><h2>{quality.tally(checks)}</h2>'
        + f"<p>{quality.DISTRUST}</p>" * any_failed(checks)
        + f"<table><tr><th>{header}</th></tr>{''.join(map(line, gravest_first(checks)))}</table>"
        "</section>"
    )


def _source(link: Link) -> tuple[str, str]:
    return link.task, link.name


class Report:
    """Draws each result as it arrives, so that none need stay in memory."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._drawn: dict[tuple[str, str], str] = {}

    def drawing(self, output: Output, gather: Gather) -> Iterator[None]:
        """The job of drawing an output, which may run in another thread."""
        if (source := _source(output.link)) in self._drawn:
            return iter(())
        self._drawn[source], caller = f"<pre>{escape(gather.summary())}</pre>", context.current()

        def draw() -> Iterator[None]:
            yield
            try:
                with context.using(caller):
                    self._drawn[source] = self._html(output.link, gather)
            except Exception as error:  # the result matters more than its picture
                self.run.warn(f"{output.id} could not be drawn: {type(error).__name__}: {error}")

        return draw()

    def _html(self, link: Link, gather: Gather) -> str:
        run = self.run
        if run.cache is None:
            return gather_html(gather)
        modules = [type(gather).__module__]
        if drawing := installed().drawing(gather):
            modules.append(getattr(drawing.draw, "func", drawing.draw).__module__)  # of a partial
        code = [run.fingerprints.code.of(module) for module in modules]
        key = digest_of(["figure", run.identity(link), code])
        if (html := run.cache.recall(key)) is None:
            html = gather_html(gather)
            if run.may_store():
                run.cache.remember(key, html)
        return str(html)

    def _sections(self) -> Iterable[str]:
        """A section for each name, with its variants side by side. An output appears once."""
        plan = self.run.plan
        files: dict[tuple[str, str], list[str]] = {}
        for output in plan.outputs:
            files.setdefault(_source(output.link), []).append(output.file_name)
        sections: dict[str, list[Output]] = {}
        shown: dict[tuple[str, str], str] = {}
        for output in (*plan.figures, *plan.outputs):
            if (
                shown.setdefault(_source(output.link), output.name) == output.name
                or not output.file_name
            ):
                sections.setdefault(output.name, []).append(output)
        for name, members in sections.items():
            figures = []
            for member in members:
                caption = ", ".join(filter(None, (member.caption, variant(member.link.choices))))
                written = ", ".join(files.get(_source(member.link), ()))
                figures.append(
                    f"<figure><figcaption>{escape(caption)}</figcaption>"
                    f'<div class="files">{escape(written)}</div>'
                    f"{self._drawn[_source(member.link)]}</figure>"
                )
            beside = f'<div class="beside">{"".join(figures)}</div>'
            yield f"<section><h2>{escape(name)}</h2>{beside}</section>"

    def render(self) -> str:
        run, plan = self.run, self.run.plan
        title = escape(plan.flow.name)
        warnings = "".join(f"<li>{escape(message)}</li>" for message in run.warnings)
        values = [
            (name, "swept" if node.choices else node)
            for name, node in plan.values.items()
            if node.value is not None
        ]
        steps = [
            (
                task.id,
                run.outcomes[task.id],
                ", ".join(f"{k}={v}" for k, v in record.parameters(task).items() if v is not None)[
                    :600
                ],
            )
            for task in plan.tasks
        ]
        versions = ", ".join(f"{name} {number}" for name, number in record.versions(plan).items())
        parts = [
            f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<style>{_STYLE}</style>",
            _FIT_FRAMES if any("<iframe" in html for html in self._drawn.values()) else "",
            f"<h1>{title}</h1><p>{escape(plan.flow.description)}</p>",
            _checks_html(run.checks) if run.checks else "",
            _table(values),
            f'<ul class="warnings">{warnings}</ul>' if warnings else "",
            *self._sections(),
            f"<h2>Steps</h2>{graph.svg(plan)}",
            _table(steps, ("step", "outcome", "parameters")),
            f"<footer>{escape(versions)}</footer></html>",
        ]
        return "\n".join(parts)
