"""The process that fits. It takes one order a line, and reports events in the same way.

A process can be stopped at any moment, and its crash loses no earlier fit.
"""

import gc
import json
import os
import signal
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import monotonic, sleep
from typing import Any, TextIO

import xarray as xr

from rhofit._app.answers import fit_answer, fitted_model, survey_answer
from rhofit._app.reopening import reopened
from rhofit._base.checks import InputError
from rhofit._base.speech import ON_COMMAND_LINE
from rhofit._base.writing import write_text
from rhofit._fit import fit
from rhofit._models import get_model
from rhofit._models.layers.model import LayeredModel
from rhofit._plots.saving import save_figure
from rhofit._plots.survey.figures import survey_figures
from rhofit._report.command import command_line, job_text
from rhofit._report.folder import drawing, write_folder
from rhofit._report.page import warm_up
from rhofit._survey.batch import batch
from rhofit.datasets._examples import example
from rhofit.inverse._results.result import Result, json_safe

# In seconds.
_BETWEEN_REPORTS, _BETWEEN_CHECKS = 0.1, 1.0
_QUICK = {"method": "lsq", "intervals": "linear", "progress": False}


class _Reporter:
    def __init__(self, channel: TextIO) -> None:
        self._channel, self._stage, self._due = channel, "", 0.0
        self._lock = threading.Lock()

    def send(self, **event: Any) -> None:
        try:
            with self._lock:
                print(json.dumps(json_safe(event)), file=self._channel, flush=True)
        except OSError:  # The server has gone.
            os._exit(1)

    def watch_server(self) -> None:
        """A long, silent fit must not outlive a server that was killed."""
        while True:
            self.send()
            sleep(_BETWEEN_CHECKS)

    def progress(self, stage: str, share: float | None) -> None:
        if stage != self._stage or monotonic() >= self._due:
            self._stage, self._due = stage, monotonic() + _BETWEEN_REPORTS
            self.send(stage=stage, share=share)


def _carry_out(order: Mapping[str, Any], reporter: _Reporter) -> dict[str, Any]:
    # With bare names, the result and its command name the user's files and not our copies.
    os.chdir(order["inputs"])
    out, files = Path(order["outputs"]), order["files"]
    if order["task"] == "open":
        if isinstance(saved := reopened(files[0]), Result):
            return {"answer": _saved(saved, out)}
        _draw_survey(saved, out)
        return {"answer": survey_answer(saved)}
    model, options = order["model"], order["options"]
    if order["task"] == "survey":
        survey = batch(model, files, out=out, workers=1, progress=reporter.progress, **options)
        _draw_survey(survey, out)
        command = command_line("batch", model, files, options)
        return {"answer": survey_answer(survey) | {"command": command}}
    if isinstance(get_model(model), LayeredModel) and options.get("method") != "lsq":
        # Three layers take a fraction of the time that choosing their number does.
        counts = [{"layers": 3}] * (options.get("layers", "auto") == "auto")
        for count in [*counts, {}]:
            with suppress(InputError):  # The fit itself will say what is wrong.
                reporter.send(model=fitted_model(fit(model, files, **(options | count | _QUICK))))
    result = fit(model, files, progress=reporter.progress, **options)
    reporter.progress("Writing the report", None)
    answer, fitted = _saved(result, out), fitted_model(result)
    # A result of several wires does not know its command.
    answer["command"] = answer["command"] or command_line("fit", model, files, options)
    if fitted:
        write_text(out / "job.toml", job_text(model, files, options))
    return {"answer": answer, "model": fitted}


def _saved(result: Result, out: Path) -> dict[str, Any]:
    write_folder(result, out, partial(drawing, result, {}))
    return fit_answer(result)


def _draw_survey(survey: xr.Dataset, out: Path) -> None:
    """A batch saves no figure of stations without positions, and a saved survey brings none."""
    if not any(out.glob("*.png")):
        out.mkdir(exist_ok=True)
        for kind, draw in survey_figures(survey).items():
            save_figure(draw(), out / f"{kind}.png")


def main() -> None:
    # Windows sends Ctrl-C here too, but the server is the one to stop this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not pass for an event.
    reporter = _Reporter(os.fdopen(os.dup(1), "w", encoding="ascii"))
    os.dup2(2, 1)
    threading.Thread(target=reporter.watch_server, daemon=True).start()
    ON_COMMAND_LINE.set(True)
    warm_up()
    fit("sounding", example("sounding"), **_QUICK)  # type: ignore[arg-type]
    gc.freeze()  # Or a search of all that was imported would delay the first model.
    reporter.send(ready=True)
    for line in sys.stdin:
        try:
            reporter.send(state="done", **_carry_out(json.loads(line), reporter))
        except (InputError, OSError) as error:
            reporter.send(state="failed", message=str(error))
        except Exception as error:  # A plug-in's fault, or ours, is still only one failed fit.
            reporter.send(state="failed", message=f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main()
