"""Print the dependencies pinned at the lowest versions that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path


def pins():
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
    for requirement in project["project"]["dependencies"]:
        if not (bound := re.fullmatch(r"([\w.-]+)>=([\w.]+)(,.*)?", requirement)):
            raise SystemExit(f"'{requirement}' has no lowest version; write it as name>=version")
        yield f"{bound[1]}=={bound[2]}"


if __name__ == "__main__":
    print(*pins(), sep="\n")
