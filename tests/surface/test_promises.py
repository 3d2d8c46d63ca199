"""What every step owes to the steps after it: it keeps mutes, and aliases nothing in silence."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from flowcore import InputError
from flowcore_seismic.gathers import Traces
from formats.builders import heard
from tools import samples

pytestmark = pytest.mark.slow

NO_FILTERS = {
    "add_noise": "noise is recorded at all times",
    "remove_surface": "it solves for the waves of an earth without a sea surface",
}
"""Steps that give traces for traces, but other waves than they took."""
WAVES = "data", "amplitude", "reflectivity"


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    return list(samples.first_calls(tmp_path_factory.mktemp("surface")))


def run(call, inputs=None, **changes):
    """The main result, or None if it is refused, and the warnings."""
    with heard() as said:
        try:
            params = call.step.params(**call.params.model_dump(exclude_unset=True) | changes)
            returned = call.step.run(inputs or call.inputs, params)
        except (InputError, ValidationError):
            return None, said
    return next(iter(call.step.named(returned).values())), said


def muted(traces):
    """With a little noise, so that no zero is there by chance."""
    data = np.asarray(traces.data)
    data = data + 1e-3 * data.std() * np.random.default_rng(0).normal(size=data.shape)
    live = (
        np.arange(traces.time.size)
        > traces.time.size * (0.25 + 0.02 * (np.arange(len(data)) % 3))[:, None]
    )
    return replace(traces, data=(data * live).astype("f4")).with_state(like=traces)


def test_a_mute_survives_every_filter(calls):
    tried, lost = set(), []
    for call in calls:
        first, result = next(iter(call.inputs.values()), None), next(iter(call.results.values()))
        same = isinstance(first, Traces) and type(first) is type(result)
        if not same or len(first.gather) != len(result.gather) or call.step.name in NO_FILTERS:
            continue
        inputs = {k: muted(v) if type(v) is type(first) else v for k, v in call.inputs.items()}
        if (found := run(call, inputs)[0]) is not None:
            tried.add(call.step.name)
            # Only its first half is judged, since some steps move the edge.
            top = found.time.values < first.time.start + 0.1 * (first.time.end - first.time.start)
            if np.mean(np.asarray(found.data)[:, top].any(axis=1)) > 0.5:
                lost.append(call.step.name)
    assert tried >= {"bandpass", "resample", "inverse_q", "signature_deconvolution", "deghost"}
    assert not lost, " ".join(lost)


def waves_of(gather, step):
    """Its waves, if they are sampled at this interval."""
    axes = {axis.name: axis for axis in gather.axes().values()}
    for item in gather.variables():
        along = axes.get(item.dims[-1]) if item.dims else None
        if item.name in WAVES and along and (step is None or along.step == pytest.approx(step)):
            return np.asarray(item.data, float).reshape(-1, along.size), along
    return None, None


def test_no_step_aliases_in_silence(calls):
    """An interval that cuts the band must lose its upper part, or bring a warning or a refusal."""
    tried, aliased = set(), []
    for call in calls:
        if not call.inputs and "path" in call.step.params.model_fields:
            continue  # a reader's interval says what the file holds
        for name in {"dt", "dz"} & call.step.params.model_fields.keys():
            fine, usual = run(call)
            waves, along = waves_of(fine, getattr(call.params, name))
            if waves is None or along.name != name[1] or not waves.any():
                continue
            spectra, frequencies = np.fft.rfft(waves), np.fft.rfftfreq(along.size, along.step)
            power = np.cumsum((np.abs(spectra) ** 2).sum(axis=0))
            nyquist = frequencies[np.searchsorted(power, 0.4 * power[-1])]
            coarse, said = run(call, **{name: 0.5 / max(nyquist, frequencies[1])})
            tried.add(call.step.name)
            if coarse is None or any("alias" in message for message in set(said) - set(usual)):
                continue
            found, new = waves_of(coarse, None)
            misfits = [
                np.std(found - [np.interp(new.values, along.values, row) for row in rows])
                for rows in (waves, np.fft.irfft(spectra * (frequencies < nyquist), along.size))
            ]
            if misfits[0] < misfits[1]:
                aliased.append(call.step.name)
    assert tried >= {"resample", "depth_to_time", "time_to_depth", "bifocal_migration"}
    assert not aliased, " ".join(aliased)
