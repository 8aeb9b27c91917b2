"""The public surface of the installed rhofit, as plain data.

`python tests/support/surface.py > tests/released/surface-COMMIT.json` records a release.
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import click

import rhofit
from rhofit._cli.main import root, run

PACKAGES = ("rhofit", "rhofit.forward", "rhofit.priors", "rhofit.datasets", "rhofit.plugin")
# The members of these classes serve the solvers; only the constructors are public.
CONSTRUCTOR_ONLY = ("Problem", "Term", "Fit", "TermView", "Wording")
LOOP = "--side 200 --wire-radius 0.0014 --wire-resistance 0.0031 --height 0.02"
LINEAR = "--method lsq --intervals linear"
SWEEP = f"simulate loop-impedance {LOOP} --fix rho=500 --fix capacitance=47e-12 --error 1%"
JSON_COMMANDS = {
    "demo": "demo",
    "sounding": "fit sounding {sounding} --method lsq",
    "ac-sounding": "fit ac-sounding {ac-sounding} --cable-offset 5 --layers 3 --method lsq",
    "wire-line": "fit wire-line {wire-wet} --length 50 --height 0.01",
    "electrode": "fit electrode {wire-wet} --radius 0.2 --method lsq",
    "cole-cole": "fit cole-cole {wire-wet} --terms 1 --method lsq",
    "loop": f"fit loop {{loop}} {LOOP} --coupling published {LINEAR}",
    "sensitivity": "sensitivity wire-line {wire-wet} --length 50 --evaluations 2000",
    "design": "design sounding --layers 2 --count 5",
    "batch": "batch sounding {sounding} --layers 3 --method lsq --workers 1 --out {scratch}",
    "default sounding": "fit sounding {sounding} --ess 100",
    "default loop": f"fit loop {{loop-full}} {LOOP} --max-time 6e-5 --ess 100",
    "debye": "fit debye {wire-wet} --length 50 --ess 100",
    "loop-impedance": f"fit loop-impedance {{sweep}} {LOOP} --coupling published {LINEAR}",
    "several wires": f"fit wire-line {{wire-dry}} {{wire-wet}} --length 50 {LINEAR}",
}
SLOW = ("default sounding", "default loop", "debye")


def arguments(function):
    """Name, kind and default of each argument, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def names():
    """Every public name and member, with its arguments if it can be called."""
    found = {}
    for package in PACKAGES:
        module = rhofit if package == "rhofit" else getattr(rhofit, package.partition(".")[2])
        for name in module.__all__:
            thing = getattr(module, name)
            is_error = inspect.isclass(thing) and issubclass(thing, Exception)
            found[f"{package}.{name}"] = None if is_error else arguments(thing)
            if inspect.isclass(thing) and not is_error and name not in CONSTRUCTOR_ONLY:
                for key in (key for key in dir(thing) if not key.startswith("_")):
                    member = getattr(thing, key)
                    called = inspect.isroutine(member) and callable(member)
                    found[f"{package}.{name}.{key}"] = arguments(member) if called else None
    return found


def commands(command=None, path="rhofit"):
    """Every command with its flags, and the values of those that offer a choice."""
    command = command or root()
    context, flags = click.Context(command), {}
    for parameter in command.params:
        offered = getattr(parameter.type, "choices", None) or (parameter.metavar or "").split("|")
        for flag in (*parameter.opts, *parameter.secondary_opts):
            flags[flag] = list(offered) if len(offered) > 1 else []
    found = {path: flags}
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            found |= commands(command.get_command(context, name), f"{path} {name}")
    return found


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for entry in value for path in key_paths(entry, prefix)}
    if not isinstance(value, dict):
        return set()
    nested = (key_paths(entry, f"{prefix}{key}/") for key, entry in value.items())
    return {f"{prefix}{key}" for key in value}.union(*nested)


def output_of(words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        run(words)
    return printed.getvalue()


def json_keys(name):
    examples = ("sounding", "ac-sounding", "wire-dry", "wire-wet", "loop", "loop-full")
    with tempfile.TemporaryDirectory() as scratch:
        paths = {key: rhofit.example(key) for key in examples} | {"scratch": Path(scratch)}
        if "{sweep}" in JSON_COMMANDS[name]:
            paths["sweep"] = Path(scratch) / "synthetic-sweep.csv"
            paths["sweep"].write_text(output_of(SWEEP.split()), encoding="utf-8")
        words = [word.format_map(paths) for word in JSON_COMMANDS[name].split()]
        return sorted(key_paths(json.loads(output_of([*words, "--json"]))))


if __name__ == "__main__":
    keys = {name: json_keys(name) for name in JSON_COMMANDS}
    parts = {"names": names(), "commands": commands(), "json": keys}
    blocks = (
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(x)}" for key, x in entries.items())
        + "\n}"
        for part, entries in parts.items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")
