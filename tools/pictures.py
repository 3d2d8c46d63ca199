"""Redraw the gallery: ``python -m tools.pictures``. It needs the reference data at ../shared.

The picture ``![SECTION](pictures/flows/FLOW.png)`` is that section of ``out/FLOW/report.html``.
"""

import base64
import io
import re
import tempfile
from pathlib import Path

from PIL import Image

from tools.examples import ROOT, run_examples

PAGE = ROOT / "docs" / "gallery.md"
WIDEST = 1000


def section_picture(report, name):
    section = report.partition(f"<section><h2>{name}</h2>")[2].partition("</section>")[0]
    encoded = re.findall(r'<img alt="\w+" src="data:image/png;base64,([^"]+)"', section)
    figures = [Image.open(io.BytesIO(base64.b64decode(text))) for text in encoded[:2]]
    picture = Image.new("RGB", (figures[0].width, sum(each.height for each in figures)), "white")
    for index, figure in enumerate(figures):
        picture.paste(figure, (0, index * figures[0].height))
    picture.thumbnail((WIDEST, WIDEST))
    return picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = run_examples(PAGE, Path(name))
        for section, path in re.findall(r"!\[(.+)]\((pictures/flows/.+)\)", PAGE.read_text()):
            report = (folder / "out" / Path(path).stem / "report.html").read_text("utf-8")
            section_picture(report, section).save(PAGE.parent / path, optimize=True)


if __name__ == "__main__":
    main()
