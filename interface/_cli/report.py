"""rhofit report RESULT"""

from pathlib import Path

import click

from rhofit._base.writing import together
from rhofit._cli import parameters as shared
from rhofit._cli.output import check_folder, tell
from rhofit._plot import KINDS, plot
from rhofit._plots.saving import save_figure
from rhofit._report.page import is_report, report
from rhofit.inverse._results.result import load

_PAGE = "report.html"


def command() -> click.Command:
    def callback(
        result: str, out: str | None, figures: str | None, overwrite: bool, **heading: str | None
    ) -> None:
        loaded, folder = load(result), Path(out or Path(result).parent)
        kinds = [kind for kind in KINDS if kind != "chains" or loaded.method == "mcmc"]
        names = [f"{kind}.{figures}" for kind in kinds if figures]
        if figures and not overwrite and is_report(folder / _PAGE):
            tell(notes=[f"{folder / _PAGE} is kept; --overwrite rebuilds it."])
        else:
            names.insert(0, _PAGE)
        check_folder(str(folder), names, overwrite)
        with together(folder, names) as staging:
            for name in names:
                if name == _PAGE:
                    report(loaded, staging / name, overwrite=True, **heading)
                else:
                    save_figure(plot(loaded, name.partition(".")[0]), staging / name)
        tell(notes=[f"Wrote {', '.join(names)} in {folder}."])

    formats = click.Choice(["png", "svg", "pdf"])
    parameters = [
        click.Argument(["result"]),
        click.Option(["--out"], metavar="DIR", help="Default: the result's own folder."),
        click.Option(["--figures"], type=formats, help="Also write each figure in this format."),
        shared.OVERWRITE,
        *shared.HEADING,
    ]
    return click.Command("report", callback=callback, params=parameters)
