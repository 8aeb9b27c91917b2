"""RES2DINV's input, which is only recognised: its three columns would pass for a sounding."""

import re

from rhofit._base.checks import InputError
from rhofit.datasets._tables.source import Source
from rhofit.datasets._tables.table import Table

# A title, the electrode spacing and the array's number; then either the count of readings and
# two flags, or the general array's subtype and a line of text.
_SIGNATURE = re.compile(
    r".*\n *[\d.,]+ *\n *\d\d? *\n( *\d+ *\n *[012] *\n *[01] *\n| *\d+ *\n *Type of meas)"
)


def tables(source: Source) -> list[Table]:
    if _SIGNATURE.match(source.head):
        raise InputError("this is a 2-D line for RES2DINV, not a sounding")
    return []
