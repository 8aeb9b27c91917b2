"""What a user waits for each of the manual's five questions, with its figures and report."""

import re
import shlex
import tempfile
from pathlib import Path

import numpy as np
from timing import process_cost, show

PAGE = Path(__file__).parents[1] / "docs/sensitivity.md"
START_UP = ("-m", "rhofit", "design", "loop", "--help")


def questions():
    commands = re.findall(r"^rhofit (.*)", PAGE.read_text().replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(command) for command in commands[:5]]


def typical_seconds(arguments, folder):
    """The first run fills the caches."""
    return np.median([process_cost(arguments, folder).seconds for _ in range(4)][1:])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        start_up = typical_seconds(START_UP, folder)
        for words in questions():
            seconds = typical_seconds(("-m", "rhofit", *words, "--overwrite"), folder)
            show(" ".join(words[:2]), seconds, "s", most=10)
            show("  over the command's start-up", seconds / start_up, "×")
