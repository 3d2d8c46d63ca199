"""Where the points lie that a survey is focused on."""

from pydantic import Field

from flowcore import Params
from flowcore.units import Frequency, Length
from flowcore_seismic.survey.parameters import Lengths, VpVs


class ShearParams(Params):
    vp_vs: VpVs | None = Field(None, description="For S waves, where the model has no vs.")


class GridParams(ShearParams):
    x_range: Lengths | None = Field(
        None, description="The first and last x of the points. By default, of the shots."
    )
    dx: Length | None = Field(
        None, ge=0.01, description="Between them. By default, under the shortest wavelength."
    )
    top: Length | None = Field(
        None, gt=0, description="The shallowest point. By default, two wavelengths down."
    )
    depth: Length | None = Field(
        None, gt=0, le=1e5, description="The deepest. By default, as deep as the records reach."
    )
    interval: Length | None = Field(
        None, gt=0, description="Between the points in depth. By default, one wavelength."
    )
    dz: Length | None = Field(
        None, ge=0.01, description="Of the image between them. By default, a 16th of a wavelength."
    )
    half_length: Length | None = Field(
        None, gt=0, description="Of each point's row. By default, eight wavelengths."
    )
    max_frequency: Frequency | None = Field(
        None, gt=0, description="By default, the top of the wavelet's band, or of the data's."
    )
