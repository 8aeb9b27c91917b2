"""The files that `--out` writes."""

from pathlib import Path

from rhofit._base.writing import atomic, together, write_csv
from rhofit.datasets._tables.csv import table_csv
from rhofit.inverse._results.result import Result

FILES = ("result.nc", "summary.csv", "report.html", "fit.png")
COLUMNS = ("unit", "best", "sd", "lower", "median", "upper", "resolved", "status", "ess", "rhat")


def write_folder(result: Result, folder: Path, **heading: str | None) -> None:
    """All files or none, except that a fault in drawing does not lose the result."""
    fault = None
    with together(folder, FILES) as staging:
        result.save(staging / "result.nc")
        columns = [column for column in COLUMNS if column in result.summary]
        rows = ([name, *(entry[c] for c in columns)] for name, entry in result.parameters.items())
        write_csv(staging / "summary.csv", table_csv(["parameter", *columns], rows))
        try:
            _draw(result, staging, heading)
        except OSError:
            raise
        except (Exception, KeyboardInterrupt) as error:
            fault = error
    if fault is not None:
        raise fault


def _draw(result: Result, folder: Path, heading: dict[str, str | None]) -> None:
    from rhofit._report.page import fit_images, page

    images = fit_images(result)
    with atomic(folder / "fit.png") as temporary:
        temporary.write_bytes(images[0])
    with atomic(folder / "report.html") as temporary:
        temporary.write_text(page(result, images, **heading), encoding="utf-8", errors="replace")
