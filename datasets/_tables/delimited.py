"""From lines of text to cells: the delimiter, and headers that are only spaced apart."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from rhofit._base.checks import InputError
from rhofit.datasets._tables.numbers import numeral, split_quantity

SPACES = " "
SPACED_COMMAS = " ,"
"""Commas that are decimal marks between two digits, and separate everywhere else."""
# In order of preference. A comma comes last because it may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", SPACES, ",")
_SAMPLED_LINES, _SAMPLED_WIDTH = 1000, 2000
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_HEADER_WORD = re.compile(r'"[^"]*"|[^ \t]+?,[ ][^ \t]+|[^ \t]+(?:[ ]?[(\[][^)\]]*[)\]]|[ ]/\S+)*')


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter under which most lines fall into numbers."""
    sample = [line[:_SAMPLED_WIDTH] for line in lines[:_SAMPLED_LINES] if re.search("[0-9]", line)]
    # A line of settings has numbers between its spaces too, and must not outvote the tabs.
    tabbed = [line for line in sample if sum(map(_is_number, line.split("\t"))) > 1]
    sample = tabbed if 2 * len(tabbed) > len(sample) else sample
    scores, widths, lengths = {}, {}, {}
    for delimiter in _DELIMITERS:
        rows = [_plain_split(line.rstrip(), delimiter) for line in sample]
        counts = [sum(_is_number(cell.strip('" ')) for cell in row) for row in rows]
        tabular = [(row, count) for row, count in zip(rows, counts, strict=True) if count > 1]
        # Cubed, so that a title with two numbers in it counts for little.
        scores[delimiter] = sum((n / sum(map(bool, map(str.strip, r)))) ** 3 for r, n in tabular)
        widths[delimiter] = len({len(row) for row, _ in tabular})
        lengths[delimiter] = len(tabular)
    # Decimal commas make numbers of their own, and can outscore a delimiter among much text.
    if max(lengths["\t"], lengths[";"]) >= lengths[","]:
        scores[","] = 0
    if not any(scores.values()):
        return max(",;\t", key="".join(lines[:20]).count)
    best = next(d for d in _DELIMITERS if scores[d] >= 0.97 * max(scores.values()))
    if best in (",", SPACES) and _has_spaced_commas(sample):
        return SPACED_COMMAS
    padded_with_tabs = best == "\t" and widths[best] > widths[SPACES] == 1
    return SPACES if padded_with_tabs and scores[SPACES] > scores[best] / 2 else best


def split_lines(lines: Sequence[str], delimiter: str) -> list[tuple[int, list[str]]]:
    """Each record's cells, with the index of its first line. Quoted cells may span lines."""
    if delimiter == SPACES:
        return [(i, [w.strip('"') for w in _WORD.findall(line)]) for i, line in enumerate(lines)]
    records, index = [], 0
    while index < len(lines):
        span = _quoted_span(lines, index, delimiter)
        records.append((index, _plain_split(" ".join(lines[index : index + span]), delimiter)))
        index += span
    return records


def joined(cells: Sequence[str], delimiter: str) -> str:
    """The line that splits into `cells`."""
    return delimiter.join(f'"{x}"' if delimiter in x and '"' not in x else x for x in cells)


def spaced_header(line: str, data_lines: Sequence[str]) -> list[str]:
    """Names from a header whose spaces separate both its columns and its words."""
    line = re.sub(r"^\s*[#%]+", lambda match: " " * len(match[0]), line)
    spans = [[word.span() for word in _WORD.finditer(data)] for data in data_lines]
    width = Counter(map(len, spans)).most_common(1)[0][0] if spans else 0
    words = list(_HEADER_WORD.finditer(line))
    names = [word[0].strip('"') for word in words]
    wide = [name.strip('"') for name in re.split(r"\s{2,}|\t", line.strip())]
    if len(wide) == width:
        return wide
    if len(names) <= width or not width:
        return names
    columns = [row for row in spans if len(row) == width]
    if not any("  " in data.strip() for data in data_lines):
        return [*names[: width - 1], " ".join(names[width - 1 :])]
    extents = [(min(s[0] for s in at), max(s[1] for s in at)) for at in zip(*columns, strict=True)]
    aligned = [""] * width
    for word in words:
        overlaps = [min(word.end(), end) - max(word.start(), start) for start, end in extents]
        nearest = overlaps.index(max(overlaps))
        aligned[nearest] = f"{aligned[nearest]} {word[0]}".strip()
    return aligned


def _has_spaced_commas(lines: Sequence[str]) -> bool:
    rows = [re.split(r" +,", line.rstrip(" ,")) for line in lines]
    numeric = [row for row in rows if len(row) > 1 and all(map(numeral, row))]
    return 2 * len(numeric) > len(rows) and any("," in cell for row in numeric for cell in row)


def _is_number(cell: str) -> bool:
    return bool(numeral(cell) or split_quantity(cell)[0])


def _quoted_span(lines: Sequence[str], first: int, delimiter: str) -> int:
    if '"' in lines[first] and re.search(rf'(^|[{delimiter}])"[^"]*$', lines[first]):
        quotes = 0
        for count, line in enumerate(lines[first : first + 4], start=1):
            quotes += line.count('"')
            if quotes % 2 == 0:
                return count
    return 1


def _plain_split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return _WORD.findall(line)
    if delimiter == SPACED_COMMAS:
        return re.split(r"(?<!\d),|,(?!\d)", line.replace('"', ""))
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"a line is not part of a table: {error}") from None
