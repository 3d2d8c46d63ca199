"""What several steps share."""

from typing import Literal

from pydantic import Field

from flowcore import Params

Domain = Literal["shot", "receiver", "auto"]


class SourceSideParams(Params):
    earth: Literal["varying", "layered"] = Field(
        "varying",
        description="'layered' reads the source's slowness off each shot, not across shots.",
    )
