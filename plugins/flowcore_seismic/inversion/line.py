"""The inversion of a whole line, block by block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flowcore import Array, InputError, check, warn
from flowcore_seismic.gathers import AngleGathers, Contrasts, DipField, EarthModel
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.inversion import kernels, linear
from flowcore_seismic.inversion.curves import (
    UNTIED,
    Curves,
    Noise,
    Sums,
    noise_windows,
    sample_weights,
)
from flowcore_seismic.inversion.gardner import USELESS, Gardner
from flowcore_seismic.inversion.params import (
    AngleRangeParams,
    LinearInversionParams,
    NonlinearInversionParams,
    Prior,
)
from flowcore_seismic.inversion.systematic import SystematicError
from flowcore_seismic.physics.interfaces.contrast_terms import GARDNER_TIE, PARAMETERS
from flowcore_seismic.survey.background import Background, check_background
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.grids import require_dip_on, same_grid, slope_in_samples
from flowcore_seismic.survey.neighbours import with_those_around

_SAMPLE = 12  # gathers
_NARROW = 200.0
"""How many times less sure than a stack the vp contrast is, when PP angles end near 32°."""


def _split(data: Array, fitted: Array, weights: Array) -> dict[str, Array]:
    used = weights > 0
    residue = data - fitted
    residue *= used
    fitted *= used
    return {"fitted": fitted, "residue": residue, "weights": weights}


def _fitted_and_residue(
    gathers: ImageGathers, arrays: dict[str, Array]
) -> tuple[ImageGathers, ImageGathers]:
    weights = arrays.pop("weights")
    return (
        replace(gathers, reflectivity=arrays.pop("fitted"), illumination=weights),
        replace(gathers, reflectivity=arrays.pop("residue"), illumination=weights),
    )


@dataclass(frozen=True)
class _Inversion:
    modes: Sequence[ImageGathers]
    model: EarthModel
    dip: DipField | None
    priors: Sequence[Prior]
    params: LinearInversionParams | NonlinearInversionParams
    vp_vs: float | None
    tie: float
    period: float
    windows: Sequence[Array]
    systematic: Sequence[SystematicError | None]
    gardner: float | None
    """The deviation of the default prior, as a share of the local impedance contrast."""

    def _weighted(self, gathers: ImageGathers, run: slice) -> tuple[Array, Array]:
        earth = Background.of(gathers, self.model, self.vp_vs, run)
        return gathers.reflectivity[run], sample_weights(gathers, run, earth, self.params)

    def _curves(self, index: int, block: slice, earth: Background) -> tuple[Curves, Array]:
        """Those that are fitted, and the weights of each gather on its own."""
        gathers, reach = self.modes[index], self.params.neighbours
        data, own = gathers.reflectivity[block], sample_weights(gathers, block, earth, self.params)
        weights = own
        if reach:
            read, slope = partial(self._weighted, gathers), slope_in_samples(self.dip, block)
            data, weights = with_those_around(gathers, block, reach, read, slope)
            if gathers.is_cube:  # its holes and its outline stay
                weights *= own.any(axis=(1, 2), keepdims=True)
        return Curves.of(gathers, data, weights, earth, self.tie, self.windows[index]), own

    def _bound(self, first: Curves) -> Array:
        if self.modes[0].calibrated:
            return np.ones(len(first.data))
        peak = np.abs(first.data * np.minimum(first.weights, 1)).max(axis=(1, 2)).astype(float)
        return np.where(peak > 0, 4 * peak, 1)  # as if the strongest coefficient were a quarter

    def _tally(self, sums: Sequence[Sums], freedom: Array, decided: Array) -> Array:
        """[x, 4]: all the energy, that where angles are narrow or leave no residue, and that
        weighted by how far the data decided the worst determined term."""
        count, energy = sum(each.count for each in sums), sums[0].energy
        gain = kernels.invert(np.asarray(sum(each.normal for each in sums)))[:, 1, 1] * count
        parts = energy, energy * (gain > _NARROW**2), energy * (freedom < 0.05), energy * decided
        return np.asarray(np.stack(parts, axis=1).sum(axis=2))

    def _exact_where_determined(
        self, fit: linear.Posterior, modes: Sequence[Curves], sums: Sequence[Sums]
    ) -> linear.Posterior:
        """As many stacks as terms leave no residue, and the noise that is then assumed must only
        widen the deviations, not shrink the terms."""
        gathers = self.modes[0]
        if len(modes) > 1 or not (isinstance(gathers, AngleGathers) and gathers.are_stacks):
            return fit
        lit = np.count_nonzero(modes[0].weights[:, gathers.angles >= 0], axis=1)
        if not (exact := lit == (3 if self.tie == UNTIED else 2)).any():
            return fit
        solution = np.einsum("xijz,xjz->xiz", kernels.invert(sums[0].normal), sums[0].projected)
        return replace(fit, solution=np.where(exact[:, None], solution, fit.solution))

    def _noise(self, sums: Sums) -> Noise:
        if self.params.noise is None:
            return sums.noise(self.period)
        ones = np.ones(sums.count.shape)
        return Noise(ones * self.params.noise**2, ones * self.params.noise**2, ones)

    def needs_prior(self) -> bool:
        """Whether noise and angles leave the third term useless, in a sample of the gathers.

        It is judged once for all, or bright events would be fitted unlike their surroundings,
        and would stand out in an indicator for that reason alone.
        """
        size, totals = self.modes[0].x.size, np.zeros(2)
        for index in range(size // (2 * _SAMPLE), size, -(-size // _SAMPLE)):
            block = slice(index, index + 1)
            earth = Background.of(self.modes[0], self.model, self.vp_vs, block)
            curves = self._curves(0, block, earth)[0]
            sums = curves.sums()
            known = linear.prior_equations((), earth.vs_vp, self.tie, self._bound(curves))
            ratios = Gardner.of(sums, self._noise(sums).measured, known, self.period).log_ratios()
            totals += [np.sum(np.sqrt(sums.energy) * each) for each in (ratios, 1)]
        return bool(totals[0] > np.log(USELESS) * totals[1])

    def __call__(self, block: slice) -> dict[str, Array]:
        params, earth = self.params, Background.of(self.modes[0], self.model, self.vp_vs, block)
        pairs = [self._curves(index, block, earth) for index in range(len(self.modes))]
        modes = [curves for curves, _ in pairs]
        sums = [curves.sums() for curves in modes]
        noises = [self._noise(each) for each in sums]
        known = linear.prior_equations(self.priors, earth.vs_vp, self.tie, self._bound(modes[0]))
        if self.gardner:
            prior = Gardner.of(sums[0], noises[0].measured, known, self.period)
            known = prior.added_to(known, self.gardner)
        # White noise would have to be as many times stronger as there are traces to stack.
        variances = [
            noise.variance + (each.count * error.variance(block) if error else 0)
            for noise, each, error in zip(noises, sums, self.systematic, strict=True)
        ]
        fit = linear.solve(sums, variances, known)
        if params.noise is None and not self.priors:
            fit = self._exact_where_determined(fit, modes, sums)

        names = PARAMETERS[params.parameters][: 2 if self.tie == 0 else 3]
        if isinstance(params, NonlinearInversionParams):
            from flowcore_seismic.inversion.nonlinear import as_contrasts, refine

            settings = self.period, params.threshold, params.noise is None
            fit, fitted = refine(modes, fit, known, earth.vs_vp_above, *settings)
            values = linear.describe(fit, known, names, earth.vs_vp, self.tie)
            as_contrasts(values, () if params.parameters == "shuey" else names)
        else:
            if params.norm == "l1":
                fit = linear.solve_l1(modes, fit, known, None if params.noise else self.period)
            fitted = modes[0].predict(fit.solution)
            values = linear.describe(fit, known, names, earth.vs_vp, self.tie)
        data = self.modes[0].reflectivity[block] if params.neighbours else modes[0].data
        arrays = {name: value.astype(np.float32) for name, value in values.items()}
        tally = self._tally(
            sums, noises[0].freedom, np.min([values[f"{name}_k"] for name in names], axis=0)
        )
        return arrays | _split(data, fitted, pairs[0][1]) | {"tally": tally}


def _check_together(
    first: ImageGathers, others: dict[str, ImageGathers | None]
) -> list[ImageGathers]:
    modes = [first]
    for mode, gathers in others.items():
        if gathers is None:
            continue
        if gathers.mode != mode:
            raise InputError(
                f"the input '{mode}' holds {gathers.mode.upper()} gathers; "
                "give it that mode, or set mode where they are read"
            )
        if not same_grid(gathers, first):
            raise InputError(
                f"the {mode.upper()} gathers lie on another grid than the {first.mode.upper()} "
                "gathers; image or convert them with 'like'"
            )
        if mode == first.mode:
            raise InputError(f"{mode.upper()} gathers are given twice; leave '{mode}' out")
        if gathers.calibrated != first.calibrated:
            raise InputError("only some of the modes are calibrated; tie them all to one scale")
        modes.append(gathers)
    if len(modes) > 1 and not first.calibrated:
        warn("the amplitudes are relative, and all modes were taken to share one scale")
    return modes


def _report(tally: Array, unguided: bool, gardner: bool) -> None:
    energy, narrow, unmeasured, decided = tally
    if gardner and energy:
        # No share is wrong in itself: the check only reports how much rests on the prior.
        check(
            "share of the third term that the data decide", decided / energy, at_least=0, remedy=""
        )
    if not energy:
        warn("no lit sample within the angle limits holds any signal, so nothing was fitted")
    if unguided and narrow > energy / 2:
        warn(
            "the lit angles are too few or too narrow for three terms, so the data hardly "
            "decide the third; use terms=2, priors, or angles that run from near 0° to 35° or more"
        )
    if unmeasured > energy / 2:
        warn("there are too few angles to measure the noise by the residue; set noise")


def invert_line(
    gathers: ImageGathers,
    others: dict[str, ImageGathers | None],
    model: EarthModel,
    dip: DipField | None,
    priors: Sequence[Prior],
    params: LinearInversionParams | NonlinearInversionParams,
) -> tuple[Contrasts, ImageGathers, ImageGathers]:
    modes = _check_together(gathers, others)
    require_dip_on(dip if params.neighbours else None, gathers)
    is_linear, tie = isinstance(params, LinearInversionParams), UNTIED
    if isinstance(params, LinearInversionParams) and params.terms == 2:
        tie = 0.0 if params.parameters == "shuey" else GARDNER_TIE
    only_pp = [each.mode for each in modes] == ["pp"]
    if tie == 0 and not only_pp:
        raise InputError("intercept and gradient alone describe only PP; use other parameters")
    if not (is_linear or gathers.calibrated):
        raise InputError(
            "the exact coefficients need true amplitudes; image with the wavelet, use tie_well, "
            "or read the gathers with calibrated=true if they are so already"
        )
    if priors and not gathers.calibrated:
        warn("the amplitudes are relative, so the priors were taken to be in the same units")
    # Intercept and gradient do not depend on vs, but a background of water would hide them.
    descriptive = is_linear and only_pp and params.parameters == "shuey" and not priors
    check_background(gathers, model, params.vp_vs, needs_vs=not descriptive)
    has_fluid = model.vs is not None and not np.all(model.vs)
    vp_vs = params.vp_vs or (USUAL_VP_VS if descriptive and has_fluid else None)

    typical = Background.of(gathers, model, vp_vs)
    windows = [noise_windows(each, typical, params) for each in modes]
    period = typical.period(gathers)
    inversion = _Inversion(
        modes, model, dip, priors, params, vp_vs, tie, period, windows, [None] * len(modes), None
    )
    # A residue so small that the data decide three terms is only the imaging's ripple.
    clean = only_pp and tie == UNTIED and not (is_linear and inversion.needs_prior())
    default = is_linear and only_pp and tie == UNTIED and not priors
    if isinstance(params, LinearInversionParams) and not clean:
        inversion = replace(inversion, gardner=params.gardner_sd if default else None)
        if params.noise is None:
            errors = [
                SystematicError.measure(each, model, vp_vs, params, typical) for each in modes
            ]
            inversion = replace(inversion, systematic=errors)
    arrays = in_blocks(inversion, gathers.reflectivity.shape, "inversion")
    _report(
        np.sum(arrays.pop("tally"), axis=0),
        unguided=tie == UNTIED and not priors,
        gardner=default,
    )
    fitted, residue = _fitted_and_residue(gathers, arrays)
    contrasts = Contrasts(
        x=gathers.x, vertical=gathers.vertical, values=arrays, calibrated=gathers.calibrated
    )
    return contrasts, fitted, residue


@dataclass(frozen=True)
class _Prediction:
    gathers: ImageGathers
    contrasts: Contrasts
    model: EarthModel
    params: AngleRangeParams

    def __call__(self, block: slice) -> dict[str, Array]:
        gathers, contrasts = self.gathers, self.contrasts.take("x", block)
        earth = Background.of(gathers, self.model, self.params.vp_vs, block)
        earth = replace(earth, vs_vp=contrasts.values.get("vs_vp", earth.vs_vp))
        weights = sample_weights(gathers, block, earth, self.params)
        curves = Curves.of(gathers, gathers.reflectivity[block], weights, earth, UNTIED, np.ones(1))
        solution = np.stack([contrasts.derive(name)[0] for name in PARAMETERS["impedance"]], 1)
        return _split(curves.data, curves.predict(solution), weights)


def predict_line(
    gathers: ImageGathers, contrasts: Contrasts, model: EarthModel, params: AngleRangeParams
) -> tuple[ImageGathers, ImageGathers]:
    if not same_grid(gathers, contrasts):
        raise InputError("the contrasts and the gathers lie on different grids; use their own")
    check_background(gathers, model, params.vp_vs, needs_vs=gathers.mode[0] == "s")
    prediction = _Prediction(gathers, contrasts, model, params)
    return _fitted_and_residue(gathers, in_blocks(prediction, gathers.reflectivity.shape, "fit"))
