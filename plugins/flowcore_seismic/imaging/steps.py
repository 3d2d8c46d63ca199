from typing import Annotated, Any

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Step, Table, hookimpl, step
from flowcore.units import Angle
from flowcore_seismic.gathers import (
    DipField,
    Domain,
    EarthModel,
    GridpointGather,
    GridpointPanel,
    GridpointPanels,
    Image,
    Migration,
    Moveout,
    RcGathers,
    ShotRecords,
    Subject,
    Traces,
    Wavelet,
    axis,
)
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.gathers.states import AsRecorded, InDepth, calibrated_by_wavelet
from flowcore_seismic.imaging.params import MigrationParams
from flowcore_seismic.imaging.point import read_panel
from flowcore_seismic.physics.waves.plane_waves import is_converted
from flowcore_seismic.survey.areas import require_line


@step(streams=True, keeps_state=True, guard=require_line)
def bifocal_migration(
    shots: AsRecorded[Traces],
    model: EarthModel,
    wavelet: Wavelet | None,
    like: RcGathers | None,
    layers: EarthModel | None,
    params: MigrationParams,
) -> Annotated[RcGathers, Domain.DEPTH, Migration.DONE, Moveout.CORRECTED, calibrated_by_wavelet]:
    """Image the reflection coefficient against ray parameter at every point of a line.

    The records must hold upgoing primaries. Given the wavelet, the peak of an isolated reflector
    is its plane-wave coefficient; without it amplitudes are relative. With ``like``, the result
    lies on the grid of those gathers, as several wave modes must for a joint inversion. The
    transmission of ``layers``, such as a well's, is undone in place of the model's. Sources and
    receivers may lie at two levels, as at the sea floor.
    """
    from flowcore_seismic.imaging.migration import migrate

    if like is not None:
        x, z = like.x, like.vertical
        grid = {
            "x_range": (x.start, x.end),
            "dx": x.step,
            "top": z.start,
            "depth": z.end,
            "dz": z.step,
        }
        params = params.model_copy(update=grid)
    return migrate(shots, model, wavelet, layers, params)


class StructuralImageParams(Params):
    max_angle: Angle = Field(
        30, gt=0, le=90, description="The steepest incident wave that is used, from the vertical."
    )


@step(split="x", keeps_state=True)
def structural_image(
    gathers: InDepth[RcGathers], model: EarthModel, params: StructuralImageParams
) -> Image:
    """Average RC gathers over the ray parameters that are lit."""
    largest = np.sin(np.radians(params.max_angle)) / gathers.incident_velocity(model, USUAL_VP_VS)
    if rock := gathers.incident_anisotropy(model):
        largest /= rock.phase_speed(np.radians(params.max_angle))
    p = gathers.p.values[:, None]
    weights = gathers.illumination * (np.abs(p) <= largest[:, None])
    # A converted wave changes sign with p, and would cancel itself.
    signed = weights * np.float32(np.sign(p)) if is_converted(gathers.mode) else weights
    lit = np.einsum("xpz,xpz->xz", weights, gathers.illumination)
    amplitude = np.einsum("xpz,xpz->xz", signed, gathers.reflectivity) / np.maximum(lit, 1)
    return Image(x=gathers.x, vertical=gathers.vertical, amplitude=amplitude)


@step(streams=True)
def imaging_principle(
    panel: GridpointPanel | GridpointPanels,
    shots: ShotRecords,
    model: EarthModel,
    dip: DipField | None,
) -> Table | RcGathers:
    """Read a point's complex reflection coefficient from its panel at zero intercept time.

    The records and the model give the illumination of each angle. The panels of many points give
    RC gathers, in which the ``dip`` places what lies between the points.
    """
    from flowcore_seismic.imaging.gridpoints import rc_gathers
    from flowcore_seismic.imaging.illumination import point_illumination

    if isinstance(panel, GridpointPanels):
        return rc_gathers(panel, shots, model, dip).with_state(Migration.DONE, Moveout.CORRECTED)
    if dip is not None:
        raise InputError("a single point has its dip from focusing_operators; give it there")
    angles, values = read_panel(panel.in_memory(), model)
    columns = {
        "p": panel.p.values,
        "angle": np.degrees(angles),
        "real": values.real,
        "imag": values.imag,
        "illumination": point_illumination(panel, angles, shots, model),
    }
    return Table(columns=columns, units={"p": "s/m", "angle": "deg"}).with_state(
        Subject.RC_FUNCTION
    )


@step
def confocal_image(gather: GridpointGather) -> Image:
    """Take the zero-offset trace of a gridpoint gather as an image about its point.

    This is what an ordinary migration gives: an average over all angles, in 1/m.
    """
    speed = 1 / (1 / gather.velocity_down + 1 / gather.velocity_up)
    time = gather.time
    return Image(
        x=axis("x", gather.focus_x, 1, 1),
        vertical=axis("z", gather.focus_z + speed * time.start, speed * time.step, time.size),
        amplitude=gather.data[None, gather.offset.index(0)],
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [bifocal_migration, structural_image, imaging_principle, confocal_image]
