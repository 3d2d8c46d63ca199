"""Write the files that are derived from the source: ``python -m tools.generate``."""

from pathlib import Path

from flowcore.language.registry import installed
from flowcore.language.schema import flow_schema, schema_text
from tools import reference, surface

ROOT = Path(__file__).parent.parent
RECORD = ROOT / "tests" / "surface" / "public.txt"


def recorded_names():
    return set(RECORD.read_text("utf-8").splitlines()) if RECORD.exists() else set()


def generated():
    """The text that each file should have. The record of public names only ever grows."""
    names = sorted(recorded_names() | surface.public_names())
    return {
        ROOT / "docs" / "reference" / "steps.md": reference.steps_page(),
        ROOT / "docs" / "reference" / "flows.md": reference.flows_page(),
        ROOT / "docs" / "reference" / "physics.md": reference.physics_page(),
        ROOT / "schemas" / "flow.schema.json": schema_text(flow_schema(installed())) + "\n",
        RECORD: "\n".join(names) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
