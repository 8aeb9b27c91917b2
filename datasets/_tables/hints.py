"""The role that a partly known header suggests, and warnings where `--columns` contradicts it."""

import re
from collections import Counter
from dataclasses import replace

from rhofit.datasets._tables.assignment import Assignment
from rhofit.datasets._tables.logarithms import split_logarithm
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import (
    Meaning,
    Vocabulary,
    meaning_as,
    recognise,
    split_unit,
)

_MOST_WORDS = 8


def hinted_roles(table: Table, assignment: Assignment, vocabulary: Vocabulary) -> dict[str, int]:
    """The unknown columns that alone suggest a role, by their words or else by their unit."""
    hints = {
        i: _by_words(table.headers[i], vocabulary) or _by_unit(table.headers[i], vocabulary)
        for i in table.filled
        if i not in assignment
    }
    counts = Counter([*hints.values(), *(meaning.role for meaning in assignment.values())])
    return {role: i for i, role in hints.items() if role and counts[role] == 1}


def doubts_about(table: Table, column: int, meaning: Meaning, vocabulary: Vocabulary) -> list[str]:
    """Warnings on a role that the user gave, where the header says more or something else."""
    header, label, role = table.alias(column), table.label(column), meaning.role
    own, doubts = recognise(header, vocabulary), []
    unknown = own.unknown_unit if own else _bracketed_word(header)
    if unknown and meaning.unit is None:
        doubts.append(
            f"{unknown!r} in {label} is not a known unit, so none is applied (see --units)."
        )
    if own:
        # A letter may stand for anything.
        said = "" if own.loose or len(header) == 1 else own.role
    else:
        # "Current electrodes" heads a spacing.
        said = "" if "length" in vocabulary[role].dimensions else _by_words(header, vocabulary)
    akin = said in ("", role, *vocabulary[role].kin) or role in vocabulary[said].kin
    if not akin and not recognise(header, {role: vocabulary[role]}):
        named = "something else" if said == "ignored" else said
        doubts.append(f"As asked, {label} is read as {role}, but its header says {named}.")
    return doubts


def guessed_as(header: str, role: str, vocabulary: Vocabulary) -> Meaning:
    """An unknown header taken as `role` unasked, so that a word in brackets must be its unit."""
    meaning = meaning_as(header, role, vocabulary)
    if meaning.unit or meaning.unknown_unit:
        return meaning
    return replace(meaning, unknown_unit=_bracketed_word(header))


def _bracketed_word(header: str) -> str:
    """What stands where a unit would, as in `Spread (chains)`."""
    match = re.search(r"[^\W_]\s*[(\[]([^\W\d_]+)[)\]]$", split_logarithm(header)[1])
    return match[1] if match else ""


def _by_words(header: str, vocabulary: Vocabulary) -> str:
    """The role of the longest run of its words that is known, if only one such run is."""
    words = re.findall(r"[^\s_:,;.()\[\]]+", header)[:_MOST_WORDS]
    for length in range(len(words), 0, -1):
        runs = (" ".join(words[i : i + length]) for i in range(len(words) - length + 1))
        known = (recognise(run, vocabulary) for run in runs if len(run) > 1)
        if roles := {m.role for m in known if m and not m.loose} - {"ignored", "station"}:
            return roles.pop() if len(roles) == 1 else ""
    return ""


def _by_unit(header: str, vocabulary: Vocabulary) -> str:
    """The first role of a dimension is its plainest."""
    unit = parse_unit(split_unit(header)[1] or header, ("frequency", "angle"))
    roles = (
        role for role, entry in vocabulary.items() if unit and unit.dimension in entry.dimensions
    )
    return next(roles, "")
