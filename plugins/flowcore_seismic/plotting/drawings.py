"""Which function draws which type."""

from flowcore import Drawing, hookimpl
from flowcore_seismic import gathers
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.plotting import curves, earth, focusing, prestack, sections, vsp


@hookimpl
def flowcore_drawings() -> list[Drawing]:
    return [
        Drawing(gathers.AngleGathers, prestack.draw_image_gathers),
        Drawing(AvoCurves, curves.draw_avo_curves),
        Drawing(gathers.CfpGathers, focusing.draw_cfp_gathers),
        Drawing(gathers.Contrasts, sections.draw_contrasts),
        Drawing(gathers.DipField, sections.draw_dips),
        Drawing(gathers.EarthModel, earth.draw_model),
        Drawing(gathers.FocusingOperators, focusing.draw_operators),
        Drawing(gathers.GridpointGather, focusing.draw_gridpoint_gather),
        Drawing(gathers.GridpointPanel, focusing.draw_gridpoint_panel),
        Drawing(gathers.Image, sections.draw_image),
        Drawing(gathers.Indicator, sections.draw_indicator),
        Drawing(gathers.RadonPanels, focusing.draw_radon_panels),
        Drawing(gathers.RcGathers, prestack.draw_image_gathers),
        Drawing(gathers.Reflectors, earth.draw_reflectors),
        Drawing(gathers.RmsVelocity, earth.draw_rms_velocity),
        Drawing(gathers.Traces, prestack.draw_traces),
        Drawing(gathers.Vsp, vsp.draw_vsp),
        Drawing(gathers.Wavelet, curves.draw_wavelet),
        Drawing(gathers.WellLogs, earth.draw_well),
    ]
