"""The bundled data sets. All are synthetic; the first lines of each say how it was made."""

from pathlib import Path

from rhofit._base.checks import require_known

_FOLDER = Path(__file__).parent / "bundled"


def example(name: str) -> Path:
    """The path of a bundled synthetic file, such as "sounding". A wrong name lists the others."""
    files = {path.stem.removeprefix("synthetic-"): path for path in sorted(_FOLDER.glob("*.csv"))}
    require_known("example", [name], files)
    return files[name]
