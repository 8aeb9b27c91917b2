"""rhofit report RESULT"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
from matplotlib.figure import Figure

from rhofit._base.writing import together
from rhofit._cli import parameters as shared
from rhofit._cli.output import check_folder, tell
from rhofit._planning.files import load_studies
from rhofit._plot import KINDS, plot
from rhofit._plots.saving import save_figure
from rhofit._report.page import is_report, report
from rhofit.inverse._results.result import load

_PAGE = "report.html"


def _contents(path: Path) -> tuple[Callable[..., None], dict[str, Callable[[], Figure]]]:
    """What writes the page of a saved result or study, and what draws each of its figures."""
    if studies := load_studies(path):
        drawings = {name: partial(plot, study) for name, study in studies.items()}
        return partial(report, list(studies.values())), {**drawings}
    result = load(path / "result.nc" if path.is_dir() else path)
    kinds = [kind for kind in KINDS if kind != "chains" or result.method == "mcmc"]
    return partial(report, result), {kind: partial(plot, result, kind) for kind in kinds}


def command() -> click.Command:
    def callback(
        result: str, out: str | None, figures: str | None, overwrite: bool, **heading: str | None
    ) -> None:
        folder = Path(out or (result if Path(result).is_dir() else Path(result).parent))
        write_page, drawings = _contents(Path(result))
        names = [f"{kind}.{figures}" for kind in drawings if figures]
        if figures and not overwrite and is_report(folder / _PAGE):
            tell(notes=[f"{folder / _PAGE} is kept; --overwrite rebuilds it."])
        else:
            names.insert(0, _PAGE)
        check_folder(str(folder), names, overwrite)
        with together(folder, names) as staging:
            for name in names:
                if name == _PAGE:
                    write_page(staging / name, overwrite=True, **heading)
                else:
                    save_figure(drawings[name.partition(".")[0]](), staging / name)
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
