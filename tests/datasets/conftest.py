import pytest

from rhofit import read


@pytest.fixture
def parse(tmp_path):
    """Reads text, in which a bar ends a line unless there are line breaks."""

    def call(kind, text, name="table.csv", **options):
        text = text if "\n" in text else text.replace("|", "\n")
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return read(kind, path, **options)

    return call
