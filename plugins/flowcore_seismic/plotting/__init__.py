"""Drawing, as seismic work expects it."""

from flowcore_seismic.physics.signals.levels import MOST_SAMPLES, clip_level, thinned
from flowcore_seismic.plotting.panels import (
    draw_section,
    draw_trace,
    section_panels,
    shown,
    spread,
    trace_axis,
)

__all__ = [
    "MOST_SAMPLES",
    "clip_level",
    "draw_section",
    "draw_trace",
    "section_panels",
    "shown",
    "spread",
    "thinned",
    "trace_axis",
]
