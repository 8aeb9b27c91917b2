"""rhofit report RESULT"""

from pathlib import Path

import click

from rhofit._cli import parameters as shared
from rhofit._cli.output import check_folder, tell
from rhofit._plot import KINDS, plot
from rhofit._plots.saving import save_figure
from rhofit._report.page import is_report, report
from rhofit.inverse._results.result import load


def command() -> click.Command:
    def callback(result: str, out: str | None, figures: str | None, overwrite: bool) -> None:
        loaded, folder = load(result), Path(out or Path(result).parent)
        page = folder / "report.html"
        kinds = KINDS if figures else []
        names = [
            f"{kind}.{figures}" for kind in kinds if kind != "chains" or loaded.method == "mcmc"
        ]
        # Rebuilding is this command's purpose, so a report of its own making may be replaced.
        check_folder(str(folder), names if is_report(page) else [page.name, *names], overwrite)
        folder.mkdir(parents=True, exist_ok=True)
        report(loaded, page, overwrite=True)
        for name in names:
            save_figure(plot(loaded, name.partition(".")[0]), folder / name)
        tell(notes=[f"Wrote {', '.join([page.name, *names])} in {folder}."])

    formats = click.Choice(["png", "svg", "pdf"])
    parameters = [
        click.Argument(["result"]),
        click.Option(["--out"], metavar="DIR", help="Default: the result's own folder."),
        click.Option(["--figures"], type=formats, help="Also write each figure in this format."),
        shared.OVERWRITE,
    ]
    return click.Command("report", callback=callback, params=parameters)
