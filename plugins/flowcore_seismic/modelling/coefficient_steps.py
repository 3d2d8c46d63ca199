"""The step that tabulates the coefficients of one interface."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, Params, Table, step
from flowcore.units import Angle
from flowcore_seismic.gathers import CoefficientCurves, Rock, Subject, axis_between
from flowcore_seismic.gathers.conventions import MODES
from flowcore_seismic.physics.interfaces import critical_angle, linearised
from flowcore_seismic.physics.waves.plane_waves import WAVES

_GRAZING = 90 - 1e-5  # at 90° itself, the coefficient of equal velocities is 0 / 0
_WIDEST_APPROXIMATION = 50


class InterfaceParams(Params):
    upper: Rock = Field(description="vp, vs and density above the interface. A fluid has vs = 0.")
    lower: Rock = Field(description="vp, vs and density below it.")
    max_angle: Angle = Field(90, ge=1, le=90, description="The widest angle of incidence.")
    angle_step: Angle = Field(1, ge=0.001, le=45, description="The interval between angles.")


class Coefficients(NamedTuple):
    exact: Annotated[CoefficientCurves, Subject.COEFFICIENTS]
    approximations: Annotated[Table, Subject.APPROXIMATIONS]
    attributes: Annotated[Table, Subject.AVO_ATTRIBUTES]


def _approximations(params: InterfaceParams, exact: dict[str, Array]) -> Table:
    rocks, angle = (params.upper, params.lower), exact["angle"]
    angle = angle[angle <= _WIDEST_APPROXIMATION]
    columns = {"angle": angle}
    for mode in MODES if params.upper[1] else MODES[:1]:
        p = np.sin(np.radians(angle)) / params.upper[WAVES.index(mode[0])]
        # Past a critical angle no expansion in small contrasts holds.
        holds = exact[mode][: len(angle)].imag == 0
        columns[mode] = exact[mode][: len(angle)].real
        columns[f"{mode}_linear"] = np.where(
            holds, linearised.linear_reflection_at_slowness(*rocks, p, mode), np.nan
        )
    columns["pp_shuey"] = linearised.shuey(*rocks, angle)
    columns["pp_shuey_two_terms"] = linearised.shuey(*rocks, angle, terms=2)
    columns["pp_hilterman"] = linearised.hilterman(*rocks, angle)
    return Table(columns=columns, units={"angle": "deg"})


@step
def plane_wave_coefficients(params: InterfaceParams) -> Coefficients:
    """Tabulate an interface's exact coefficients, their approximations and its AVO attributes.

    Coefficients are for displacement, with Aki and Richards' signs. The angle is that of the
    incident wave: P for pp and ps, and S for sp and ss.
    """
    from flowcore_seismic.physics.interfaces.coefficients import scattering_matrix

    upper, lower = params.upper, params.lower
    angle = axis_between("angle", 0, params.max_angle, params.angle_step).values
    sine = np.sin(np.radians(np.minimum(angle, _GRAZING)))
    matrices = [scattering_matrix(upper, lower, sine / (speed or 1)) for speed in upper[:2]]
    columns = {"angle": angle}
    for prefix, first_row in (("", 0), ("t", 2)):
        for index, mode in enumerate(MODES):
            incident, scattered = divmod(index, 2)
            columns[prefix + mode] = matrices[incident][first_row + scattered, incident]

    of_p = critical_angle(upper[0], lower[:2])
    of_s = critical_angle(upper[1], [*lower[:2], *upper[:2]])
    critical = {wave: at[np.isfinite(at)].tolist() for wave, at in (("p", of_p), ("s", of_s))}
    intercept, gradient, curvature = linearised.shuey_terms(upper, lower)
    attributes = {
        "intercept": intercept,
        "gradient": gradient,
        "curvature": curvature,
        "avo_class": linearised.avo_class(intercept, gradient),
        "critical_angle_p": of_p[0],
        "critical_angle_s": of_p[1],
    }
    return Coefficients(
        CoefficientCurves(columns=columns, units={"angle": "deg"}, critical=critical),
        _approximations(params, columns),
        Table(
            columns={name: np.atleast_1d(value) for name, value in attributes.items()},
            units={"critical_angle_p": "deg", "critical_angle_s": "deg"},
        ),
    )
