from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Step, Table, hookimpl, step
from flowcore_seismic.gathers import (
    AMPLITUDES,
    CfpGathers,
    EarthModel,
    Image,
    IntegratedDisplay,
    ModelScan,
    ShotRecords,
    Snapshots,
    Subject,
    Vsp,
    Wavelet,
    WellImageGather,
    WellLogs,
)
from flowcore_seismic.gathers.states import AsRecorded, InDepth
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.vsp import display
from flowcore_seismic.vsp.params import (
    BoreholeShotParams,
    ContinuationParams,
    ImageGatherParams,
    OffsetSectionParams,
    PseudoVspParams,
    ScanModelParams,
    SeaFloorParams,
    SectorScanParams,
    SnapshotParams,
)


class SeaFloor(NamedTuple):
    scores: ModelScan
    model: EarthModel
    wavelet: Wavelet


def _two_way(params: Params, **changes: Any) -> ContinuationParams:
    shared = params.model_dump(include=set(ContinuationParams.model_fields))
    return ContinuationParams(**shared, scheme="two-way", **changes)


def _require_line_or_patch(shots: ShotRecords, task: str) -> None:
    """A patch of receivers is continued in 3-D, so only a line need be straight."""
    from flowcore_seismic.vsp.spreads import is_patch

    first = shots.slices()[0]
    if not is_patch(np.asarray(shots.receiver_x)[first], header(shots, "receiver_y")[first]):
        require_line(shots, task)


@step(streams=True, needs=AMPLITUDES, guard=_require_line_or_patch)
def pseudo_vsp(
    shots: AsRecorded[ShotRecords],
    model: EarthModel,
    wavelet: Wavelet | None,
    path: Annotated[Table, Subject.WELL_PATH] | None,
    vx: ShotRecords | None,
    params: PseudoVspParams,
) -> Vsp:
    """Continue a shot and its source downward, and keep the traces along a well.

    The records hold upgoing pressure or vz, with no direct wave. Given ``vx`` too, the scheme is
    elastic. ``path`` is a table with depth_m, x_m and perhaps y_m. Under a patch of receivers the
    model may be a cube.
    """
    from flowcore_seismic.vsp import generation, wells
    from flowcore_seismic.vsp.experiment import Experiment

    well = wells.choose_well(params, path)
    return generation.pseudo_vsp(
        Experiment(shots, model, wavelet, params, vx, params), well, params
    )


@step(streams=True, needs=AMPLITUDES, guard=_require_line_or_patch)
def snapshots(
    shots: AsRecorded[ShotRecords],
    model: EarthModel,
    wavelet: Wavelet | None,
    vx: ShotRecords | None,
    params: SnapshotParams,
) -> Snapshots:
    """Continue a shot and its source downward, and keep the whole field at some moments."""
    from flowcore_seismic.vsp import generation
    from flowcore_seismic.vsp.experiment import Experiment

    return generation.snapshots(Experiment(shots, model, wavelet, params, vx, params), params)


@step
def borehole_shot(
    cfp: CfpGathers,
    model: EarthModel,
    path: Annotated[Table, Subject.WELL_PATH] | None,
    params: BoreholeShotParams,
) -> Vsp:
    """Continue a CFP gather down a well, as the record of a source buried at its focus.

    By default the well passes through the focus. Any other gives crosswell data.
    """
    from flowcore_seismic.vsp import generation, wells

    point = len(cfp.focus_x) // 2
    if params.focus_x is not None:
        point = int(np.abs(cfp.focus_x - params.focus_x).argmin())
    well = wells.choose_well(params, path, default=cfp.focus_x[point])
    return generation.borehole_shot(cfp, model, well, point, params)


@step(streams=True, needs=AMPLITUDES)
def well_image_gather(
    shots: AsRecorded[ShotRecords],
    model: EarthModel,
    wavelet: Wavelet | None,
    path: Annotated[Table, Subject.WELL_PATH] | None,
    params: ImageGatherParams,
) -> WellImageGather:
    """Image one well with each shot. The right model makes the gather flat."""
    from flowcore_seismic.vsp import images, wells
    from flowcore_seismic.vsp.experiment import Experiment

    well = wells.choose_well(params, path)
    return images.image_gather(Experiment(shots, model, wavelet, params), well, params)


@step(streams=True, needs=AMPLITUDES)
def well_offset_section(
    shots: AsRecorded[ShotRecords],
    model: EarthModel,
    wavelet: Wavelet | None,
    params: OffsetSectionParams,
) -> Image:
    """Image a well at the same offset from each shot, giving a one-way common-offset section."""
    from flowcore_seismic.vsp import images
    from flowcore_seismic.vsp.experiment import Experiment

    return images.offset_section(Experiment(shots, model, wavelet, params), params)


@step(streams=True, needs=AMPLITUDES, guard=_require_line_or_patch)
def sector_scan(
    shots: AsRecorded[ShotRecords],
    model: EarthModel,
    wavelet: Wavelet | None,
    path: Annotated[Table, Subject.WELL_PATH] | None,
    params: SectorScanParams,
) -> Image:
    """Image a fan of wells from one wellhead with one shot. By default it opens at the shot."""
    from flowcore_seismic.vsp import images, wells
    from flowcore_seismic.vsp.experiment import Experiment

    experiment = Experiment(shots, model, wavelet, params)
    shot = experiment.survey.chosen(params.shot_x)
    well = wells.choose_well(params, path, default=experiment.survey.sources[shot, 0])
    return images.sector_scan(experiment, well, params)


@step(streams=True, needs=AMPLITUDES, guard=_require_line_or_patch)
def scan_model(
    shots: AsRecorded[ShotRecords],
    model: EarthModel,
    wavelet: Wavelet,
    path: Annotated[Table, Subject.WELL_PATH] | None,
    vx: ShotRecords | None,
    params: ScanModelParams,
) -> ModelScan:
    """Score a model by its non-causal upgoing waves, and again with each of its values changed.

    The right model scores lowest. By default the well is two wavelengths from the shot. With
    ``iterations`` the scan is about the best model, which best_model then gives.
    """
    from flowcore_seismic.vsp import checks, wells
    from flowcore_seismic.vsp.experiment import Experiment

    experiment = Experiment(shots, model, wavelet, _two_way(params), vx, params)
    shot = experiment.survey.chosen(params.shot_x)
    well = wells.choose_well(params, path, default=checks.beside_the_shot(experiment, shot))
    return checks.scan_model(experiment, well, params)


@step
def best_model(scan: ModelScan, model: EarthModel) -> EarthModel:
    """Give the model that scan_model iterated to, from the one that it started with."""
    from flowcore_seismic.vsp import layering, media

    if scan.updates is None:
        raise InputError("the scan sought no best model; set its iterations above 0")
    factors = {(str(name), int(layer)): float(factor) for name, layer, factor in scan.updates}
    model = media.with_density(model, needed=False)
    if model.is_cube or max(layer for _, layer in factors) > layering.layer_numbers(model)[-1]:
        raise InputError("the scan was made of another model; give that one")
    return layering.scaled(model, factors)


@step(streams=True, needs=AMPLITUDES, guard=require_line)
def scan_sea_floor(shots: AsRecorded[ShotRecords], params: SeaFloorParams) -> SeaFloor:
    """Find the sea floor's depth and velocity from its multiples, and from them the wavelet.

    The records must still hold their surface multiples, and no direct wave.
    """
    from flowcore_seismic.vsp import sea_floor
    from flowcore_seismic.vsp.experiment import Experiment

    tops, vp, density = np.array([[0.0], [params.water_velocity], [params.water_density]])
    water = EarthModel.from_layers(tops, vp, None, density)
    experiment = Experiment(shots, water, None, _two_way(params, free_surface=True))
    return SeaFloor(*sea_floor.scan_sea_floor(experiment, params))


class DisplayParams(Params):
    field: Literal["pressure", "vx", "vz", "down", "up", "s_down", "s_up"] | None = Field(
        None, description="Of the VSP. By default, the total field."
    )
    power: float = Field(0.5, ge=0, le=4, description="Shot and VSP are scaled by t to this power.")
    credit: str = Field("", max_length=200, description="Written in a corner, to credit the data.")


@step(streams=True)
def integrated_display(
    vsp: Vsp,
    shots: ShotRecords,
    model: EarthModel | None,
    well: WellLogs | None,
    image: InDepth[Image] | None,
    snapshot: Snapshots | None,
    params: DisplayParams,
) -> IntegratedDisplay:
    """Join a shot, a VSP, a log and an image or a snapshot on their shared axes.

    The log is the well's, or else the model's.
    """
    if image is None and snapshot is not None:
        middle = snapshot["pressure"][len(snapshot.t) // 2]
        image = Image(x=snapshot.x, vertical=snapshot.z, amplitude=middle)
    if model is not None and model.is_cube:
        from flowcore_seismic.vsp.volume import Cube

        across = 0.0 if vsp.well_y is None else float(np.mean(vsp.well_y))
        first, last = np.min(vsp.well_x) - 1, np.max(vsp.well_x) + 1
        model = Cube(model.in_memory(), shots.map_line).section(1j * across, 0, first, last)
    return display.assemble(
        vsp.in_memory(), shots, model, well, image, params.field, params.power, params.credit
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        pseudo_vsp,
        snapshots,
        borehole_shot,
        well_image_gather,
        well_offset_section,
        sector_scan,
        scan_model,
        best_model,
        scan_sea_floor,
        integrated_display,
    ]
