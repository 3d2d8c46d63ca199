"""The parameters of the whole-line migration."""

from typing import Literal

from pydantic import Field

from flowcore import Params
from flowcore.units import Angle, Frequency, Length
from flowcore_seismic.survey.parameters import Lengths, VpVs
from flowcore_seismic.survey.sorting import Earth


class MigrationParams(Params):
    earth: Earth = Field(
        "varying",
        description="'layered' takes all traces as one gather over a 1-D earth. "
        "'auto' does so for CMP gathers, and for shots too few or too close to form plane waves.",
    )
    depth: Length | None = Field(
        None, gt=0, description="The deepest point. By default, as deep as the records reach."
    )
    top: Length = Field(0, ge=0, description="The shallowest point that is kept.")
    x_range: Lengths | None = Field(
        None, description="The first and last x to image. By default, all midpoints."
    )
    max_angle: Angle = Field(40, gt=0, lt=90, description="The widest angle of incidence wanted.")
    max_dip: Angle = Field(
        20, ge=0, lt=90, description="The steepest reflector on which that angle is wanted."
    )
    plane_waves: int = Field(
        63, ge=3, le=1023, description="Ray parameters in a gather. An even number gains one."
    )
    max_frequency: Frequency | None = Field(
        None, gt=0, description="By default, the top of the wavelet's band, or of the data's."
    )
    dx: Length | None = Field(
        None, gt=0, description="The distance between gathers. By default, the receivers'."
    )
    dz: Length | None = Field(
        None, gt=0, description="The depth interval. By default, about a thirtieth of a wavelength."
    )
    draft: bool = Field(
        False, description="Let dx and dz default to the coarsest that picking moveout allows."
    )
    taper: Length | None = Field(
        None, ge=0, description="At the ends of spread and line. By default, two wavelengths."
    )
    reciprocity: bool | None = Field(
        None, description="Complete an end-on spread by reciprocity. By default, where it holds."
    )
    antialias: bool = Field(
        False, description="Limit each plane wave to the band that the shot interval can form."
    )
    transmission: bool | Literal["reflections"] = Field(
        False,
        description="Undo the transmission of the model's layers, with their short multiples and "
        "its delay. 'reflections' estimates it from the gathers instead.",
    )
    multiples: bool = Field(
        True,
        description="With the transmission of known layers, also subtract their multiples, as far "
        "as the PP gathers hold them.",
    )
    q: float | None = Field(
        None, ge=5, le=1e6, description="The quality factor to undo. By default, any of the model."
    )
    q_frequency: Frequency | None = Field(
        None, gt=0, description="At which the velocities hold. By default, the dominant one."
    )
    max_gain: float = Field(
        30, ge=0, le=80, description="The most that absorption, or layering, is undone by, in dB."
    )
    checks: bool = Field(
        True, description="Check the records and the gathers. Not for a round of a velocity update."
    )
    vp_vs: VpVs | None = Field(None, description="For S waves, where the model has no vs.")
