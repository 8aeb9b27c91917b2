"""Sphinx's settings for the site, and what it adds to the plain Markdown: `make docs`."""

import inspect
import re
from importlib.metadata import version as installed_version
from pathlib import Path

import click

from rhofit._cli.main import root
from rhofit._keywords import HELP

project = "rhofit"
release = installed_version("rhofit")
extensions = ["myst_parser", "sphinx.ext.autodoc"]
highlight_language = "none"
smartquotes = False  # It would turn the dashes of a flag into one.
myst_heading_anchors = 4

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
python_maximum_signature_line_length = 100

html_theme = "furo"
html_title = f"rhofit {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False

_LISTING = re.compile(r"^\[(examples/\S+\.(py|toml))\]\(\.\./\1\)$", re.M)
_HELP = re.compile(r"^<!-- the help of every command -->$", re.M)
_PAGE = re.compile(r"\bdocs/([\w-]+)\.md")


def listing(match):
    """A link to an example that stands alone on its line becomes the file's text."""
    return f"```{{literalinclude}} ../{match[1]}\n:language: {match[2]}\n:caption: {match[1]}\n```"


def command_help(_):
    group = root()
    top = click.Context(group, info_name="rhofit", terminal_width=84)
    sections = [f"```text\n{top.get_help()}\n```"]
    for verb in group.list_commands(top):
        context = click.Context(group.get_command(top, verb), top, verb)
        if isinstance(context.command, click.Group):
            member = context.command.get_command(context, "sounding")
            context = click.Context(member, context, "sounding")
        sections.append(f"## rhofit {verb}\n\n```text\n{context.get_help()}\n```")
    return "\n\n".join(sections)


def expand_page(app, name, source):
    source[0] = _HELP.sub(command_help, _LISTING.sub(listing, source[0]))


def adapt_docstring(app, kind, name, member, options, lines):
    """Docstrings are plain text with `code`, so the bars and stars of a formula are no markup."""
    text = "\n".join(lines).replace(HELP.strip("\n"), "See docs/reference.md.")
    pieces = re.split(r"(`[^`]*`)", text)
    pieces[::2] = [re.sub(r"([|*\\]|_\b)", r"\\\1", piece) for piece in pieces[::2]]
    # Markup needs a space on either side, and an escaped space leaves no gap.
    pieces[1::2] = [f"\\ {piece}\\ " for piece in pieces[1::2]]
    lines[:] = _PAGE.sub(lambda match: _link(app, match[1]), "".join(pieces)).split("\n")


def _link(app, page):
    if not Path(app.srcdir, f"{page}.md").exists():
        raise FileNotFoundError(f"a docstring names docs/{page}.md, which does not exist")
    return f":doc:`{page}`"


def skip_member(app, kind, name, member, skip, options):
    """Each package has a section of its own."""
    return True if inspect.ismodule(member) else None


def setup(app):
    app.connect("autodoc-skip-member", skip_member)
    app.connect("source-read", expand_page)
    app.connect("autodoc-process-docstring", adapt_docstring)
