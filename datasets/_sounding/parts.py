"""Columns side by side that share their spacings: stations, directions or repeats."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rhofit.datasets._sounding import names
from rhofit.datasets._sounding.side_by_side import resistivity_columns
from rhofit.datasets._sounding.vocabulary import KEYS, SOUNDING
from rhofit.datasets._tables.assignment import Assignment, Request, roles_of
from rhofit.datasets._tables.table import Table
from rhofit.datasets._tables.units import parse_unit
from rhofit.datasets._tables.vocabulary import Meaning, meaning_as


@dataclass(frozen=True)
class Part:
    name: str
    columns: Assignment


@dataclass(frozen=True)
class Block:
    """The columns that go with one column of spacings."""

    title: str
    parts: list[Part]
    outside: set[int]
    are_repeats: bool = False


def blocks(table: Table, assignment: Assignment, request: Request) -> Iterator[Block]:
    key = next(role for role in KEYS if role in roles_of(assignment))
    keys = [i for i, meaning in assignment.items() if meaning.role == key]
    edges = [0, *(i - keys[0] + min(assignment) for i in keys[1:]), len(table.headers)]
    for span in map(range, edges, edges[1:]):
        own = {i: assignment[i] for i in span if i in assignment}
        # Only where nothing else gives the resistivity may a doubtful column do so.
        doubtful = [i for i, meaning in own.items() if _is_doubtful(table.alias(i), meaning)]
        sure = own | dict.fromkeys(doubtful, Meaning("ignored"))
        guesses = _guesses(table, span, sure, request)
        if doubtful and not _is_complete(roles_of(sure | guesses)):
            sure, guesses = own | {i: replace(own[i], loose=True) for i in doubtful}, {}
        parts, are_repeats = _parts(table, sure, guesses)
        outside = set(range(len(table.headers))) - set(span)
        yield Block(table.title(span), parts, outside, are_repeats)


def _is_doubtful(header: str, meaning: Meaning) -> bool:
    """PS may be the self-potential and Rs (kΩ) a contact resistance, though ρs is neither."""
    if meaning.role != "rhoa" or meaning.given:
        return False
    return header in ("PS", "ps") or bool(meaning.unknown_unit and re.match("[rp]s", header, re.I))


def _is_complete(roles: set[str]) -> bool:
    return "rhoa" in roles or "resistance" in roles or {"voltage", "current"} <= roles


def _guesses(table: Table, span: range, own: Assignment, request: Request) -> Assignment:
    """What columns with names of their own hold, going by their units and words."""
    if table.aliases is not None or request.lists_all_columns or _is_complete(roles_of(own)):
        return {}
    unknown = [i for i in table.filled if i in span and i not in own and not table.counts_rows(i)]
    roles = {i: role for i in unknown if (role := names.role(table.headers[i])) is not None}
    # Beside the readings, a calculated curve is a model's.
    kinds = {i: names.kinds(table.headers[i]) for i in roles}
    if any("model" not in x and x & {"rhoa", "observed"} for x in kinds.values()):
        roles = {i: role for i, role in roles.items() if "model" not in kinds[i]}
    # Numbers before the spacings that never fall are labels, if anything follows the spacings.
    first = min(i for i, meaning in own.items() if meaning.role != "ignored")
    if any(i > first for i in roles):
        roles = {
            i: role for i, role in roles.items() if role or i > first or (table.steps(i) < 0).any()
        }
    bare = "resistance" if "resistance" in request.units else "rhoa"
    # V1 is a station unless there is a current, and R1 is one if the user says Ω·m.
    paired = {"voltage", "current"} <= {*roles.values(), *roles_of(own)}
    unmeant = ["voltage", "current"] * (not paired) + ["resistance"] * ("rhoa" in request.units)
    roles |= {i: "" for i, role in roles.items() if role in unmeant}
    guesses = {i: meaning_as(table.headers[i], role, SOUNDING) for i, role in roles.items() if role}
    named = {
        names.stem(table.headers[i]) for i, meaning in guesses.items() if meaning.role == "rhoa"
    }
    anything = not _is_complete(roles_of(guesses)) and not {"voltage", "current"} & roles_of(own)
    meanings = {
        i: replace(meaning_as(table.headers[i], bare, SOUNDING), loose=True)
        for i, role in roles.items()
        if not role and not request.excludes(bare)
    }
    # Another quantity's unit rules a column out, and a factor leaves its unit to be asked for.
    possible = [i for i, meaning in meanings.items() if not parse_unit(meaning.unknown_unit)]
    if not anything:
        possible = [i for i in possible if names.stem(table.headers[i]) in named]
    elif bare not in request.units:
        possible = resistivity_columns(table, possible, ask=not request.ignore_measured)
    guesses |= {i: meanings[i] for i in possible}
    return {i: m for i, m in sorted(guesses.items()) if not request.excludes(m.role)}


def _parts(table: Table, own: Assignment, guesses: Assignment) -> tuple[list[Part], bool]:
    columns = own | guesses
    values = _value_columns(table, columns)
    if not values:
        return [Part("", columns)], False
    role = columns[values[0]].role
    shared = {i: m for i, m in own.items() if m.role != role}
    tags = {i: names.tag(table.headers[i]) for i in (*values, *guesses)}
    titles = {i: table.title(range(i, i + 1)) for i in values}
    parts = []
    for i in values:
        alike = {j: m for j, m in guesses.items() if m.role != role and tags[j] == tags[i]}
        kept = {j: m for j, m in shared.items() if m.role not in roles_of(alike)}
        name = table.headers[i] if role == "rhoa" else tags[i] or table.headers[i]
        parts.append(Part(titles[i] or name if i in own else name, kept | alike | {i: columns[i]}))
    untitled = sum(map(bool, titles.values())) < 2
    numbered = all(tags[i].isdigit() or (untitled and not tags[i]) for i in values)
    return parts, role != "rhoa" and len(parts) > 1 and numbered


def _value_columns(table: Table, columns: Assignment) -> list[int]:
    """The columns of the most direct role: each is a sounding of its own."""
    chosen = {m.role for m in columns.values() if m.given}
    for role in ("rhoa", "resistance", "voltage"):
        found = [i for i, m in columns.items() if m.role == role]
        if role == "rhoa" and _is_complete(chosen) and role not in chosen:
            continue
        if role != "rhoa":
            readings = [i for i in found if "mean" not in names.kinds(table.headers[i])]
            found = readings if len(readings) > 1 else found
            # V/I beside R (Ω) is one reading twice.
            if len({names.stem(table.headers[i]) for i in found}) > 1 and not all(
                names.tag(table.headers[i]) for i in found
            ):
                return []
        if any(i in table.filled for i in found):
            return found
    return []
