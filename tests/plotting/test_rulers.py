import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure

from flowcore_seismic.gathers import axis
from flowcore_seismic.plotting import rulers
from flowcore_seismic.plotting.panels import draw_section, section_panels


def section(limit=0.5):
    figure = Figure(figsize=(6, 4))
    panel = section_panels(figure, ["amplitude"])[0, 0]
    axes = axis("x", 100, 25, 40), axis("z", 0, 5, 60)
    draw_section(panel, np.zeros((40, 60)), *axes, limits=(-limit, limit), bar="amplitude")
    return figure


def texts(figure, monkeypatch):
    """Each text that is drawn, with its place in pixels."""
    drawn = []
    monkeypatch.setattr(
        RendererAgg, "draw_text", lambda _, gc, x, y, text, *a, **k: drawn.append((text, x, y))
    )
    FigureCanvasAgg(figure).draw()
    return sorted(drawn)


def test_the_quick_ticks_are_matplotlibs_own_in_the_same_places(monkeypatch):
    quick = texts(section(), monkeypatch)
    monkeypatch.setattr(rulers, "quicken_ticks", lambda panel: None)
    plain = texts(section(), monkeypatch)

    assert [text for text, *_ in quick] == [text for text, *_ in plain]
    assert np.abs(np.subtract([q[1:] for q in quick], [p[1:] for p in plain])).max() < 2


def test_a_restyled_axis_is_drawn_as_it_was_asked(monkeypatch):
    figure = section()
    figure.axes[0].tick_params(labelleft=False)

    assert "250" not in [text for text, *_ in texts(figure, monkeypatch)]


def test_a_colour_bar_rises_and_gives_its_power_of_ten(monkeypatch):
    heights = {text: y for text, _, y in texts(section(4e-7), monkeypatch)}

    assert heights["1e\N{MINUS SIGN}7"] < heights["2"] < heights["\N{MINUS SIGN}2"]
