"""New flows and plugins, from the templates beside this file."""

import os
import re
from pathlib import Path

from flowcore.language.registry import ENGINE, Registry
from flowcore.model.errors import InputError

_TEMPLATES = Path(__file__).parent / "templates"


def _unused(path: Path) -> Path:
    if os.path.lexists(path):
        raise InputError(f"'{path}' exists; choose another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def new_flow(name: str, like: str | None, registry: Registry) -> Path:
    source = _TEMPLATES / "flow.yaml.in"
    if like is not None:
        if (offer := registry.flows.find(like, ENGINE)) is None:
            raise InputError(registry.unknown("flow", like, registry.flows))
        source = offer.item
    if not Path(name).name:
        raise InputError("the flow needs a name")
    path = _unused(Path(name if name.endswith((".yaml", ".yml")) else f"{name}.yaml"))
    path.write_bytes(source.read_bytes())
    return path


def new_plugin(name: str, registry: Registry) -> Path:
    """Write a package in the folder ``name``. It is imported as ``flowcore_<name>``."""
    folder = Path(name)
    if not re.fullmatch(r"[A-Za-z]([\w-]{0,38}[A-Za-z0-9])?", folder.name, re.ASCII):
        raise InputError(
            f"'{folder.name}' cannot name a plugin; use up to 40 letters, digits and -"
        )
    plugin = folder.name.lower().replace("-", "_").removeprefix("flowcore_")
    if plugin in {
        "seismic",
        ENGINE,
        *(offer.plugin for offer in registry.steps.by_name().values()),
    }:
        raise InputError(f"a plugin '{plugin}' is installed already; choose another name")
    words = {"PACKAGE": f"flowcore_{plugin}", "PLUGIN": plugin, "DASHED": plugin.replace("_", "-")}

    def filled(text: str) -> str:
        return re.sub("|".join(words), lambda found: words[found[0]], text)

    _unused(folder)
    for template in sorted((_TEMPLATES / "plugin").rglob("*.in")):
        path = folder / filled(str(template.relative_to(_TEMPLATES / "plugin").with_suffix("")))
        _unused(path).write_text(filled(template.read_text("utf-8")), "utf-8")
    return folder
