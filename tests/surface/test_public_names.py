from tools import generate, surface


def test_no_public_name_has_gone_away():
    assert sorted(generate.recorded_names() - surface.public_names(inherited=True)) == []


def test_generated_files_are_up_to_date():
    stale = [
        path.name for path, text in generate.generated().items() if path.read_text("utf-8") != text
    ]
    assert not stale, "run 'make generate'"
