"""A few gathers from along the line: of traces, or of reflection coefficients."""

from typing import TYPE_CHECKING

import numpy as np

from flowcore_seismic.gathers import (
    CmpGathers,
    ShotRecords,
    TraceComparison,
    Traces,
)
from flowcore_seismic.gathers.migrated import ConversionPointGathers, MigratedGathers
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.traces import BinnedTraces
from flowcore_seismic.physics.signals.levels import clip_level
from flowcore_seismic.plotting.panels import (
    draw_section,
    section_panels,
    spread,
    trace_axis,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _title(traces: Traces, part: slice) -> str:
    if isinstance(traces, ShotRecords):
        return f"shot at x = {traces.source_x[part.start]:.0f} m"
    if traces.is_cube and isinstance(traces, BinnedTraces):
        return traces.where(traces.gather[part.start] - 1)
    place = f"x = {traces.midpoints[part].mean():.0f} m"
    if isinstance(traces, MigratedGathers):
        return place
    if isinstance(traces, ConversionPointGathers):
        return f"conversion point {place}"
    if isinstance(traces, CmpGathers):
        return f"midpoint {place}"
    return f"gather {traces.gather[part.start]}"


def draw_traces(traces: Traces, figure: "Figure") -> None:
    slices, offsets = traces.slices(), traces.offsets
    parts = [slices[index] for index in spread(len(slices), 3)]
    records = [np.asarray(traces.data[part]) for part in parts]
    level = max(clip_level(record, 99) for record in records)
    panels = figure.subplots(1, len(parts), sharey=True, squeeze=False)[0]
    for panel, part, record in zip(panels, parts, records, strict=True):
        draw_section(
            panel,
            record,
            trace_axis(offsets[part]),
            traces.time,
            title=_title(traces, part),
            limits=(-level, level),
            bar="amplitude" if panel is panels[-1] else None,
        )
        panel.label_outer()


def _place(image: ImageGathers, index: int) -> str:
    return image.where(image.x.values[index]).replace("inline", "IL").replace("crossline", "XL")


def draw_image_gathers(image: ImageGathers, figure: "Figure") -> None:
    positions = spread(image.x.size, 3)
    if image.is_cube:  # clear of its holes
        held = [index for index in spread(image.x.size, 53) if image.illumination[index].any()]
        positions = [held[index] for index in spread(len(held), 3)] or positions
    gathers = [np.asarray(image.reflectivity[index]) for index in positions]
    lit = [np.asarray(image.illumination[index]) for index in positions]
    level = clip_level(np.stack(gathers) * np.stack(lit), 99.9)
    quantity = "reflection coefficient" if image.calibrated else "relative amplitude"
    bars = [*[None] * (len(positions) - 1), quantity, "illumination"]
    (panels,) = section_panels(figure, bars)
    for panel, index, gather, bar in zip(panels, positions, gathers, bars, strict=False):
        draw_section(
            panel,
            gather,
            image.across,
            image.vertical,
            title=_place(image, index),
            limits=(-level, level),
            bar=bar,
        )
    middle = len(positions) // 2
    draw_section(
        panels[-1],
        lit[middle],
        image.across,
        image.vertical,
        title=_place(image, positions[middle]),
        limits=(0, 1),
        colours="gray",
        bar=bars[-1],
    )


def draw_trace_comparison(comparison: TraceComparison, figure: "Figure") -> None:
    gain = np.maximum(comparison.time.values, comparison.time.step) ** comparison.power
    across = trace_axis(comparison.offset)
    level = clip_level(comparison.before * gain, 98)
    pictures = {
        "before": comparison.before,
        "after": comparison.after,
        "removed": comparison.before - comparison.after,
    }
    panels = figure.subplots(1, 3, sharey=True)
    for panel, (title, data) in zip(panels, pictures.items(), strict=True):
        draw_section(
            panel, data * gain, across, comparison.time, title=title, limits=(-level, level)
        )
        panel.locator_params(axis="x", nbins=4)
        panel.label_outer()
