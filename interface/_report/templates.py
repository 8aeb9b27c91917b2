"""The HTML templates beside this file. Whatever fills them is escaped."""

import base64
from functools import cache
from pathlib import Path

import jinja2


@cache
def template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda image: base64.b64encode(image).decode()
    return environment.get_template(name)
