"""The step that inverts angle stacks to rock properties."""

from typing import Annotated, NamedTuple

from flowcore import Table, step
from flowcore_seismic.elastic.params import ElasticInversionParams
from flowcore_seismic.formats.horizons import open_horizon
from flowcore_seismic.gathers import AngleGathers, Domain, EarthModel, Sections, Subject


class Inverted(NamedTuple):
    properties: Annotated[Sections, Domain.TIME, Subject.PROPERTIES]
    background: Annotated[Sections, Domain.TIME, Subject.PROPERTIES]
    realisations: Annotated[Sections, Domain.TIME, Subject.PROPERTIES]
    errors: Annotated[Table, Subject.WELL_ERRORS]
    trials: Annotated[Table, Subject.TRIALS]


@step(streams=True)
def elastic_inversion(
    stacks: Annotated[AngleGathers, Domain.TIME],
    wells: Annotated[Table, Subject.TIED_WELLS],
    wavelets: Annotated[Table, Subject.BAND_WAVELETS],
    traces: Annotated[Table, Subject.TIE_TRACES],
    model: EarthModel | None,
    params: ElasticInversionParams,
) -> Inverted:
    """Invert angle stacks to impedance, vp/vs, vp, vs and density (Buland and Omre, 2003).

    The wells give the background and the prior, and their tie the wavelets and the noise. One
    stack gives the impedance alone. ``errors`` are those at each well, which is left out if there
    are others. ``trials`` are for classify_facies.
    """
    from flowcore_seismic.elastic.study import Study

    horizons = [open_horizon(path) for path in params.horizons]
    study = Study.of(stacks, wells, wavelets, traces, model, horizons, params)
    errors = study.errors()
    return Inverted(*study.sections(errors), errors, study.trials())
