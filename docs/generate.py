"""Writes what is generated from the models' options: `python docs/generate.py`.

That is docs/reference.md, and the types and help text in interface/_keywords.py.
"""

import inspect
import textwrap
from pathlib import Path

import rhofit
from rhofit._base import options as converters
from rhofit._base.speech import in_python
from rhofit._models import REGISTRY, get_model
from rhofit._models.inherited import own_options
from rhofit._models.setup import NOISE_OPTIONS
from rhofit.datasets._read import KINDS

ROOT = Path(__file__).parents[1]
TYPES = {
    bool: "bool",
    str: "str",
    converters.number: "float",
    converters.positive_number: "float",
    converters.whole_number: "int",
    converters.count_or_auto: "int | str",
}


def sections():
    """A heading, a summary and the options of each model, of the noise, and of each reader."""
    for name, (_, summary) in REGISTRY.items():
        model = get_model(name)
        yield name, f"{summary} It reads a {model.readings.kind}.", own_options(model)
    yield "Every model", "", NOISE_OPTIONS
    for kind, entry in KINDS.items():
        yield f"Reading a {kind}", "", entry.options


def meaning(option):
    choices = f" One of: {', '.join(option.choices)}." if option.choices else ""
    default = "" if option.default is None else f" Default: {option.default!r}."
    return in_python(option.help) + choices + default + " Required." * option.required


def keywords():
    options, lines = {}, []
    for heading, summary, own in sections():
        lines += ["", f"{heading}: {summary}".strip()]
        for option in own:
            options.setdefault(option.name, []).append(option)
            text = f"{option.name}: {meaning(option)}"
            lines += textwrap.wrap(text, 96, initial_indent="  ", subsequent_indent="      ")
    fields = []
    for name, same in sorted(options.items()):
        kinds = {TYPES.get(option.convert, "Any") for option in same}
        kind = "Any" if len(kinds) > 1 or "Any" in kinds else f"{kinds.pop()} | None"
        fields.append(f"    {name}: {kind}")
    return "\n".join(
        [
            '"""The options of all models, for `help` and editors. Written by docs/generate.py."""',
            "\nfrom typing import Any, TypedDict\n\n\nclass Keywords(TypedDict, total=False):",
            *fields,
            '\n\nHELP = """' + "\n".join(lines).replace("\\", "\\\\") + '\n"""\n',
        ]
    )


def reference():
    lines = [
        "# Options and names",
        "",
        "Each model's own options, and every public name. [Commands](commands.md) has the options",
        "that all fits share, and the [Python reference](python.md) has the arguments.",
        "",
        "<!-- Written from the code by `python docs/generate.py`. -->",
        "",
        "## Options",
    ]
    for heading, summary, own in sections():
        lines += ["", f"### {heading}", "", *([summary, ""] if summary else [])]
        lines += ["| Argument | Flag | Meaning |", "|---|---|---|"]
        for option in own:
            flag = f"--no-{option.flag[2:]}" if option.default is True else option.flag
            lines.append(
                f"| `{option.name}` | `{flag}` | {meaning(option).replace('|', '&#124;')} |"
            )
    for package in (rhofit, rhofit.forward, rhofit.priors, rhofit.plugin):
        lines += ["", f"## `{package.__name__}`", "", "| Name | Purpose |", "|---|---|"]
        for name in package.__all__:
            purpose = inspect.getdoc(getattr(package, name)).splitlines()[0]
            lines.append(f"| `{name}` | {purpose.replace('|', '&#124;')} |")
    return "\n".join(lines) + "\n"


def generated():
    return {ROOT / "interface/_keywords.py": keywords(), ROOT / "docs/reference.md": reference()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
