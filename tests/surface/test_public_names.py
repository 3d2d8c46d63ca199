import flowcore
from flowcore_seismic import gathers
from tools import generate, reference, surface


def test_no_public_name_has_gone_away():
    assert sorted(generate.recorded_names() - surface.public_names(inherited=True)) == []


def test_generated_files_are_up_to_date():
    stale = [
        path.name for path, text in generate.generated().items() if path.read_text("utf-8") != text
    ]
    assert not stale, "run 'make generate'"


def test_every_type_that_a_port_uses_is_exported():
    steps = [offer.item for offer in reference.shipped_steps()]
    ports = [port for step in steps for port in (*step.inputs.values(), *step.results.values())]
    exported = [getattr(module, name) for module in (flowcore, gathers) for name in module.__all__]

    assert {kind for port in ports for kind in port.types if kind not in exported} == set()
