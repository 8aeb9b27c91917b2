"""The files that `--out` writes."""

from pathlib import Path

from rhofit._base.writing import write_text
from rhofit.datasets._tables.csv import table_csv
from rhofit.inverse._results.result import Result

FILES = ("result.nc", "summary.csv", "report.html", "fit.png")
COLUMNS = ("unit", "best", "sd", "lower", "median", "upper", "resolved", "status", "ess", "rhat")


def write_folder(result: Result, folder: Path) -> None:
    """The result goes first, so that a fault in drawing cannot lose it."""
    from rhofit._plot import plot
    from rhofit._plots.saving import save_figure
    from rhofit._report.page import report

    folder.mkdir(parents=True, exist_ok=True)
    result.save(folder / "result.nc", overwrite=True)
    columns = [column for column in COLUMNS if column in result.summary]
    rows = ([name, *(entry[c] for c in columns)] for name, entry in result.parameters.items())
    write_text(folder / "summary.csv", table_csv(["parameter", *columns], rows))
    save_figure(plot(result), folder / "fit.png")
    report(result, folder / "report.html", overwrite=True)
