"""Steps that show what the choice of a velocity law does to angles, spreading and rocks."""

from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Table, progress, step, warn
from flowcore.units import Density, Length, Speed, Time
from flowcore_seismic.gathers import Rock, Subject, VelocityLaws
from flowcore_seismic.gathers.rock import possible_rock
from flowcore_seismic.gathers.tables import Amplitudes
from flowcore_seismic.long_offset.curves import offsets_and_amplitudes
from flowcore_seismic.long_offset.medium import ROCK_VALUES, Triple
from flowcore_seismic.survey.columns import whole_rows
from flowcore_seismic.survey.parameters import Stations, positions

if TYPE_CHECKING:
    from flowcore_seismic.long_offset.power_law import PowerLaw

Exponent = Annotated[float, Field(ge=-10, le=10)]

CONSTANT = "constant"
_BOUNDS = 0.4
_HOPS = np.outer(np.linspace(-0.01, 0.01, 8), [1, 0, 0])
_TERMS = ("intercept", "gradient", "curvature")


def _name(exponent: float) -> str:
    return f"n = {exponent + 0.0:g}"


class PowerLawVelocitiesParams(Params):
    t0: Time = Field(ge=1e-4, le=30, description="The reflection's two-way time at zero offset.")
    vnmo: Speed = Field(ge=100, le=20_000, description="Its NMO velocity.")
    heterogeneity: float = Field(
        ge=1, le=5, description="S2 of its fourth-order moveout, which is 1 for a hyperbola."
    )
    exponents: tuple[Exponent, ...] = Field(
        (-2, -1, 0, 1, 2),
        min_length=1,
        max_length=30,
        description="Powers of the velocity that are linear in depth. 0 stands for its logarithm.",
    )


@step
def power_law_velocities(
    params: PowerLawVelocitiesParams,
) -> Annotated[VelocityLaws, Subject.VELOCITY_LAWS]:
    """Find the overburdens that share a reflection's moveout, and the constant-velocity reading."""
    from flowcore_seismic.long_offset.power_law import PowerLaw, from_moveout

    laws = {
        _name(n): from_moveout(params.t0, params.vnmo, params.heterogeneity, n)
        for n in params.exponents
    }
    laws[CONSTANT] = PowerLaw(np.nan, params.vnmo, 1, params.vnmo * params.t0 / 2)
    values = dict(zip(PowerLaw._fields, np.array(list(laws.values()), float).T, strict=True))
    return VelocityLaws(
        columns={"law": np.array(list(laws)), **values}, units={"v0": "m/s", "depth": "m"}
    )


def _family(laws: VelocityLaws) -> dict[str, "PowerLaw"]:
    from flowcore_seismic.long_offset.power_law import PowerLaw

    return {name: PowerLaw(*values) for name, values in laws.by_name().items()}


def _by_law(parts: dict[str, dict[str, Array]], **units: str) -> Table:
    tables = [{"law": np.full(len(part["angle"]), name), **part} for name, part in parts.items()]
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return Table(columns=columns, units=units)


class OverburdenRaysParams(Params):
    offsets: Stations = Field(description="First offset, last and interval.")


@step
def overburden_rays(
    laws: VelocityLaws, params: OverburdenRaysParams
) -> Annotated[Table, Subject.CURVES_BY_LAW]:
    """Convert offset to angle of incidence and to spreading. Both are NaN where no ray reflects."""
    offsets, parts = positions(params.offsets), {}
    for name, law in _family(laws).items():
        angle, spreading = law.rays(np.abs(offsets))
        parts[name] = {"offset": offsets, "angle": angle, "spreading": spreading}
    return _by_law(parts, offset="m", angle="deg", spreading="m2/s")


class OverburdenErrorsParams(Params):
    vs: Speed = Field(ge=0, description="Just above the interface. vp there comes from each law.")
    density: Density = Field(gt=0, description="Just above the interface.")
    lower: Rock = Field(description="vp, vs and density below: the truth, or with data the start.")
    exponent: Exponent = Field(1, description="Of the law that is taken as true.")
    max_offset: Length = Field(gt=0, le=1e6, description="The longest offset in use.")
    offset_step: Length = Field(25, gt=0, description="Between modelled offsets.")
    fit: Literal["signed", "magnitude"] = Field(
        "signed", description="The real part of the coefficient, or past critical its magnitude."
    )


class Misread(NamedTuple):
    errors: Annotated[Table, Subject.LAW_ERRORS]
    curves: Annotated[Table, Subject.CURVES_BY_LAW]


def _coefficient(upper: Triple, lower: Array, angle: Array, fit: str) -> Array:
    from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness

    exact = reflection_at_slowness(upper, lower, np.sin(np.radians(angle)) / upper[0])
    return np.asarray(exact.real if fit == "signed" else np.abs(exact))


def _invert(upper: Triple, angle: Array, observed: Array, params: OverburdenErrorsParams) -> Array:
    from flowcore_seismic.long_offset.fitting import descend, search

    start, reach = np.array(params.lower), np.full(3, _BOUNDS)

    def residual(steps: Array) -> Array:
        return np.asarray(_coefficient(upper, start * (1 + steps), angle, params.fit) - observed)

    # The cusp at the critical angle gives a local minimum between every two offsets.
    steps = descend(residual, search(residual, reach, 6), reach)
    hops = [descend(residual, np.clip(steps + hop, -reach, reach), reach) for hop in _HOPS]
    steps = min([steps, *hops], key=lambda steps: float(np.linalg.norm(residual(steps))))
    if np.abs(steps[start > 0]).max() > 0.999 * _BOUNDS:
        warn(f"under one law the lower rock ended on a bound, {_BOUNDS:.0%} from lower")
    return np.asarray(start * (1 + steps))


@step
def overburden_errors(
    laws: VelocityLaws, amplitudes: Amplitudes | None, params: OverburdenErrorsParams
) -> Misread:
    """Invert one reflection under each velocity law, by rays and exact plane-wave coefficients.

    Its amplitudes are modelled under the true law, or given as offset_m and amplitude, with their
    spreading still in them and scaled to equal the coefficient at zero offset. Errors count from
    the answer under the true law.
    """
    family, true = _family(laws), _name(params.exponent)
    if true not in family:
        raise InputError(f"the true law, {true}, is not among the laws; add it to their exponents")
    uppers = {name: (law.base_velocity, params.vs, params.density) for name, law in family.items()}
    possible_rock(uppers[true])
    if amplitudes is None:
        if params.max_offset > 1e4 * params.offset_step:
            raise InputError("that is over 10000 offsets; use a wider offset_step")
        offset, recorded = positions((0, params.max_offset, params.offset_step)), None
    else:
        rows = whole_rows(*offsets_and_amplitudes(amplitudes))
        offset, recorded = rows[:, rows[0] <= params.max_offset]
    rays = {name: law.rays(np.r_[0, offset]) for name, law in family.items()}
    reached = np.isfinite([angle[1:] for angle, _ in rays.values()]).all(axis=0)
    if len(np.unique(offset[reached])) < 4:
        raise InputError("under four offsets have a reflection; raise max_offset or add offsets")
    if not reached.all():
        warn(f"a law has no reflection past {offset[reached].max():g} m, so the fit ends there")
    angles = {name: angle[1:][reached] for name, (angle, _) in rays.items()}
    gains = {name: spreading[1:][reached] / spreading[0] for name, (_, spreading) in rays.items()}
    if recorded is None:
        exact = _coefficient(uppers[true], np.array(params.lower), angles[true], params.fit)
        recorded = exact / gains[true]
    else:
        recorded = (recorded if params.fit == "signed" else np.abs(recorded))[reached]
        if np.abs(recorded).max() > 1.5:
            raise InputError("the amplitudes pass 1; scale them to the coefficient at zero offset")

    curves = {n: {"angle": angles[n], "amplitude": recorded * gains[n]} for n in family}
    rocks, terms = {}, []
    for name, curve in progress(curves.items(), "laws"):
        rocks[name] = _invert(uppers[name], curve["angle"], curve["amplitude"], params)
        powers = np.vander(np.sin(np.radians(curve["angle"])) ** 2, 3, increasing=True)
        terms.append(np.linalg.lstsq(powers, curve["amplitude"])[0])
    found = np.array(list(rocks.values()))
    errors = 100 * (found - rocks[true]) / np.where(rocks[true], rocks[true], 1)
    columns = {"law": laws["law"], "depth_error": laws["depth"] - family[true].depth}
    columns |= dict(zip(ROCK_VALUES[3:], found.T, strict=True))
    columns |= {f"{name}_error": e for name, e in zip(ROCK_VALUES[3:], errors.T, strict=True)}
    if params.fit == "signed":
        columns |= dict(zip(_TERMS, np.transpose(terms), strict=True))
    units = {"depth_error": "m"} | {f"{name}_error": "%" for name in ROCK_VALUES[3:]}
    return Misread(Table(columns=columns, units=units), _by_law(curves, angle="deg"))
