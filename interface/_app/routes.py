"""What the page can ask for."""

import mimetypes
from collections.abc import Mapping
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import flask
from werkzeug.exceptions import HTTPException

from rhofit._app.curves import Curves
from rhofit._app.fits import Fits
from rhofit._app.forms import EXAMPLES, checked, forms, model_named, numbers
from rhofit._app.sheet import likely_kinds, sheet_of
from rhofit._app.uploads import LARGEST_FILE, Uploads
from rhofit._base.checks import InputError, require_known
from rhofit._base.speech import ON_COMMAND_LINE
from rhofit._models.model import Model
from rhofit.datasets._examples import example
from rhofit.inverse._results.result import json_safe


def application(uploads: Uploads, fits: Fits) -> flask.Flask:
    # Windows takes these from its registry, where scripts are often listed as plain text.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app, described = flask.Flask(__name__), forms()
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_FILE
    app.json.sort_keys = False  # type: ignore[attr-defined]

    @lru_cache(maxsize=8)
    def curves(number: int, which: int) -> Curves:
        fit = fits[number]
        return Curves(fit.order["model"], fit.paths, fit.model(which))

    @app.before_request
    def name_flags() -> None:
        """The form's fields are named as the flags are."""
        ON_COMMAND_LINE.set(True)

    @app.errorhandler(InputError)
    def refused(error: InputError) -> Any:
        return {"message": str(error)}, 400

    @app.errorhandler(HTTPException)
    def not_served(error: HTTPException) -> Any:
        return ({"message": error.description}, error.code) if (error.code or 0) >= 400 else error

    @app.get("/")
    def page() -> Any:
        return app.send_static_file("index.html")

    @app.get("/plotly.js")
    def plotly() -> Any:
        return flask.send_file(plotly_script(), max_age=3600)

    @app.get("/forms")
    def every_form() -> Any:
        return {"models": described, "examples": EXAMPLES, "largestFile": LARGEST_FILE}

    @app.post("/files")
    def upload() -> Any:
        added = uploads.add(flask.request.args.get("name", ""), flask.request.stream)
        (path,) = uploads.paths([added["id"]])
        return added | {"kinds": [] if path.suffix == ".nc" else likely_kinds(path)}

    @app.post("/examples/<name>")
    def upload_example(name: str) -> Any:
        require_known("example", [name], EXAMPLES)
        with example(name).open("rb") as content:
            return uploads.add(example(name).name, content)

    @app.post("/sheet")
    def sheet() -> Any:
        asked = _asked()
        model, (path,) = model_named(asked.get("model")), uploads.paths([asked.get("file")])
        return json_safe(sheet_of(model.readings.kind, path, checked(model, asked.get("options"))))

    @app.post("/fits")
    def begin() -> Any:
        asked = _asked()
        task, paths = str(asked.get("task")), uploads.paths(asked.get("files"))
        require_known("task", [task], ["fit", "survey", "open"])
        if task == "open":
            return fits.begin(task, "", paths[:1], {}).summary()
        model = model_named(asked.get("model"))
        options: dict[str, Any] = checked(model, asked.get("options"))
        if asked.get("hold"):
            if (earlier := fits[asked.get("heldFit")]).order["model"] != model.name:
                raise InputError("the held values belong to another model; untick them")
            options |= _holding(
                model, asked["hold"], earlier.model(asked.get("heldModel")), options
            )
        return fits.begin(task, model.name, paths, options).summary()

    @app.get("/fits")
    def every_fit() -> Any:
        return {"ready": fits.ready, "fits": [fit.summary() for fit in fits.every]}

    @app.get("/fits/<int:number>")
    def one_fit(number: int) -> Any:
        return fits[number].summary()

    @app.post("/fits/<int:number>/cancel")
    def cancel(number: int) -> Any:
        fits.cancel(fits[number])
        return fits[number].summary()

    @app.get("/fits/<int:number>/models/<int:which>")
    def model(number: int, which: int) -> Any:
        return json_safe(curves(number, which).description())

    @app.post("/fits/<int:number>/models/<int:which>/curve")
    def curve(number: int, which: int) -> Any:
        return json_safe(curves(number, which).at(numbers(_asked().get("values"))))

    @app.get("/fits/<int:number>/files/<name>")
    def download(number: int, name: str) -> Any:
        require_known("file", [name], fits[number].outputs)
        path = Path(fits[number].order["outputs"]) / name
        return flask.send_file(path, as_attachment=path.suffix != ".png")

    return app


def plotly_script() -> Path:
    """Found without importing plotly, of which only this file is used."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(name="plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _asked() -> dict[str, Any]:
    if not isinstance(asked := flask.request.get_json(), dict):
        raise InputError("the request must be a JSON object")
    return asked


def _holding(
    model: Model, values: Any, earlier: Mapping[str, Any], options: Mapping[str, Any]
) -> dict[str, Any]:
    """A held value belongs to a layer or term of an earlier fit, so their number is held too."""
    held: dict[str, Any] = {"fix": numbers(values)}
    if (count := model.choice.count) and options.get(count, "auto") == "auto":
        held |= {**model.choice.options_if_count_is_auto, count: earlier["options"][count]}
    return held
