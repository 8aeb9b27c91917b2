"""The fits of one visit, and the process that makes them one at a time."""

import json
import shutil
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rhofit._base.checks import InputError

_DIED = "the fit's process ended by itself, perhaps for lack of memory"


@dataclass
class Fit:
    number: int
    order: Mapping[str, Any]
    paths: list[Path]
    shown: dict[str, Any] = field(default_factory=lambda: {"state": "running", "stage": "Starting"})
    """The events so far, the later over the earlier."""
    models: list[dict[str, Any]] = field(default_factory=list)
    """What can be moved by hand: first models by least squares, if any, and then the fit's."""

    def model(self, number: Any) -> dict[str, Any]:
        if not (isinstance(number, int) and 0 <= number < len(self.models)):
            raise InputError("this fit has no such model")
        return self.models[number]

    @property
    def outputs(self) -> list[str]:
        files = Path(self.order["outputs"]).glob("*.*") if self.shown["state"] == "done" else ()
        return sorted(path.name for path in files if path.is_file())

    def _survey_progress(self) -> dict[str, Any]:
        """A batch reports only its files, of which one may hold every station."""
        if self.order["task"] != "survey" or self.shown["state"] != "running":
            return {}
        stored = len(list(Path(self.order["outputs"]).glob("*/*.json")))
        return {"stage": f"Stations fitted: {stored}", "share": self.shown.get("share") or None}

    def summary(self) -> dict[str, Any]:
        return {
            **self.shown,
            **self._survey_progress(),
            **{key: self.order[key] for key in ("task", "model", "files", "options")},
            "id": self.number,
            "uploads": [int(path.parent.name) for path in self.paths],
            "models": len(self.models),
            "outputs": self.outputs,
        }


class Fits:
    """One process waits with its imports done, so that a fit starts at once."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self.every: list[Fit] = []
        self.ready = False
        self._process: subprocess.Popen[str] | None = None
        self._start()

    def __getitem__(self, number: Any) -> Fit:
        if not (isinstance(number, int) and 0 <= number < len(self.every)):
            raise InputError("there is no such fit")
        return self.every[number]

    def begin(self, task: str, model: str, paths: list[Path], options: Mapping[str, Any]) -> Fit:
        if self._running():
            raise InputError("a fit is still running; wait for it, or cancel it")
        if len({path.name.casefold() for path in paths}) < len(paths):
            raise InputError("two of the files have the same name; rename one")
        folder = self._folder / str(len(self.every))
        inputs, outputs = folder / "inputs", folder / "outputs"
        inputs.mkdir(parents=True, exist_ok=True)
        for path in paths:
            try:
                (inputs / path.name).hardlink_to(path)
            except OSError:
                shutil.copyfile(path, inputs / path.name)
        order = {"task": task, "model": model, "options": options}
        order |= {"files": [x.name for x in paths], "inputs": str(inputs), "outputs": str(outputs)}
        with self._lock:
            if self._process is None:
                self._start()
            assert self._process is not None
            self.every.append(fit := Fit(len(self.every), order, paths))
            with suppress(OSError):  # The listener reports a process that has died.
                print(json.dumps(order), file=self._process.stdin, flush=True)
        return fit

    def cancel(self, fit: Fit) -> None:
        with self._lock:
            if fit is self._running():
                fit.shown["state"] = "cancelled"
                self._stop()
                self._start()

    def close(self) -> None:
        with self._lock:
            self._stop()

    def _running(self) -> Fit | None:
        return next((x for x in self.every[-1:] if x.shown["state"] == "running"), None)

    def _start(self) -> None:
        # -P keeps an uploaded file from being taken for a module.
        command = [sys.executable, "-P", "-m", "rhofit._app.worker"]
        pipe = subprocess.PIPE
        # In a session of its own it does not get the terminal's Ctrl-C; the server stops it.
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, start_new_session=True
        )
        threading.Thread(target=self._listen, args=[self._process], daemon=True).start()

    def _stop(self) -> None:
        if (process := self._process) is not None:
            self._process, self.ready = None, False
            process.kill()
            process.wait()
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()

    def _listen(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdout is not None
        with process.stdout as events:
            for line in events:
                with self._lock:
                    if process is self._process and line.endswith("\n"):
                        self._take(json.loads(line))
        with self._lock:
            if process is self._process:
                self._take({"state": "failed", "message": _DIED})
                self._stop()

    def _take(self, event: dict[str, Any]) -> None:
        if event.get("ready"):
            self.ready = True
        elif fit := self._running():
            if model := event.pop("model", None):
                fit.models.append(model)
            fit.shown = fit.shown | event
