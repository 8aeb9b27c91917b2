"""The headers of a trace."""

from rhofit.datasets._tables import vocabulary as words
from rhofit.datasets._tables.vocabulary import Role, Vocabulary

TRACE: Vocabulary = {
    "time": Role(
        r"t|time|elapsed(time)?|tiempo|temps|zeit|время|seconds?|xaxis",
        ("time", "count"),
        loose="x",
        may_be_missing=False,
    ),
    "current": words.CURRENT,
    "voltage": Role(f"(shunt)?({words.VOLTAGE.pattern})(shunt)?", ("voltage",)),
    "channel": Role(
        r"(ch|c|channel|canal|kanal|voie|канал)[0-9a-h]|ampl|y",
        ("voltage", "current"),
        kin=("voltage", "current"),
    ),
    "trace": Role("trace|repeat|shot"),
    "position": Role("position|x/p"),
    "ignored": Role("start|increment", loose="no|index|sample|row"),
}
