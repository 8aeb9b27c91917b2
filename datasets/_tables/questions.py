"""Asking the user what the columns hold. Nothing is suggested that has not been tried."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

import numpy as np

from rhofit._base.checks import InputError
from rhofit.datasets._tables.assignment import column_index
from rhofit.datasets._tables.table import Table

Proposal = Mapping[str, int]
"""A way to read a table: the column of each role that the headers leave open or may get wrong."""
_MOST_TRIED, _MOST_LISTED, _VALUES_SHOWN, _LONGEST_CELL = 64, 40, 3, 40


class Question(InputError):
    """The user must say what the `table`'s columns hold.

    `ways` are the sets of roles that would settle it, like "real,imag amplitude,phase". `proposals`
    must hold every reading that is as likely, since one is suggested only if it alone passes the
    cross-checks.
    """

    def __init__(
        self, cause: str, table: Table, ways: str, proposals: Iterable[Proposal] = ()
    ) -> None:
        super().__init__(cause)
        self.cause, self.table, self.ways, self.proposals = cause, table, ways, proposals

    def message(self, given: str | None, passes: Callable[[str], bool]) -> str:
        """`given` is the user's own --columns, and `passes` tries another."""
        if suggestion := self._suggestion(given, passes):
            return f"{self.cause}; use --columns {suggestion}, which passes the cross-checks"
        flags = [f"--columns {way.replace(',', '=N,')}=N" for way in self.ways.split()]
        return (
            f"{self.cause}; say what the columns hold with {' or '.join(flags)}, where N is a "
            f"column's number, or - for none\n{_listing(self.table)}"
        )

    def _suggestion(self, given: str | None, passes: Callable[[str], bool]) -> str | None:
        proposals = list(islice(self.proposals, _MOST_TRIED + 1))
        if len(proposals) > _MOST_TRIED or (given and "=" not in given):
            return None
        texts = (self._added_to(given, proposal) for proposal in proposals)
        passing = list(islice(filter(passes, texts), 2))
        return passing[0] if len(passing) == 1 else None

    def _added_to(self, given: str | None, proposal: Proposal) -> str:
        entries = {}
        for role, _, where in (entry.partition("=") for entry in given.split(",")) if given else ():
            column = None if where.strip() == "-" else column_index(self.table, where.strip())
            if column not in proposal.values():
                entries[role.strip()] = column
        entries |= proposal
        return ",".join(f"{role}={'-' if i is None else i + 1}" for role, i in entries.items())


def _listing(table: Table) -> str:
    """The numbered columns with their first values."""
    rows = np.flatnonzero(np.isfinite(table.values).any(axis=1))[:_VALUES_SHOWN].tolist()
    columns = [i for i, header in enumerate(table.headers) if header or i in table.filled]
    shown = columns[:_MOST_LISTED]
    headers = _shortened([table.headers[i] for i in shown])
    width = max(map(len, headers), default=0)
    lines = [
        f"{i + 1:4}  {header:{width}}  " + "  ".join(_shortened([table.cell(r, i) for r in rows]))
        for i, header in zip(shown, headers, strict=True)
    ]
    lines += [f"  and {len(columns) - len(shown)} more"] * (len(columns) > len(shown))
    return "\n".join(line.rstrip() for line in lines)


def _shortened(cells: Sequence[str]) -> list[str]:
    return ["".join(filter(str.isprintable, cell))[:_LONGEST_CELL] for cell in cells]
