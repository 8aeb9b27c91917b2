"""The files that `--out` writes."""

from collections.abc import Callable, Mapping
from pathlib import Path

from rhofit._base.speech import naming_flags
from rhofit._base.writing import atomic, together, write_csv
from rhofit.datasets._tables.csv import table_csv
from rhofit.inverse._results.result import Result

FILES = ("result.nc", "summary.csv", "report.html", "fit.png")
COLUMNS = ("unit", "best", "sd", "lower", "median", "upper", "resolved", "status", "ess", "rhat")


def write_folder(result: Result, folder: Path, drawn: Callable[[], tuple[bytes, bytes]]) -> None:
    """All files or none, except that a fault in `drawn`, a `drawing`, does not lose the result."""
    fault = None
    with together(folder, FILES) as staging:
        result.save(staging / "result.nc")
        columns = [column for column in COLUMNS if column in result.summary]
        rows = ([name, *(entry[c] for c in columns)] for name, entry in result.parameters.items())
        write_csv(staging / "summary.csv", table_csv(["parameter", *columns], rows))
        try:
            for name, content in zip(("fit.png", "report.html"), drawn(), strict=True):
                with atomic(staging / name) as temporary:
                    temporary.write_bytes(content)
        except OSError:
            raise
        except (Exception, KeyboardInterrupt) as error:
            fault = error
    if fault is not None:
        raise fault


def drawing(result: Result, heading: Mapping[str, str | None]) -> tuple[bytes, bytes]:
    """The contents of fit.png and of report.html."""
    from rhofit._report.page import fit_images, page

    images = fit_images(result)
    with naming_flags():  # The process that draws does not know that a command started it.
        return images[0], page(result, images, **heading).encode(errors="replace")
