"""Results on disk: atomic writes and the format version."""

import io
import json
import os
from collections.abc import Iterator, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import xarray as xr

from rhofit._base.checks import InputError
from rhofit._base.writing import atomic

FORMAT_VERSION = 1
_VERSION_KEY = "rhofit_format_version"
_SMALL = 12_000
_DEFLATE = {"zlib": True, "complevel": 1, "shuffle": True}
_RECORD: dict[str, type | tuple[type, ...]] = {
    "method": str,
    "converged": bool,
    **dict.fromkeys(("rms_percent", "chi2", "dof", "log_likelihood", "seconds"), (int, float)),
    **dict.fromkeys(("warnings", "notes"), list),
    "settings": dict,
}
_SETTINGS = ("priors", "fixed", "tied", "given", "start", "noise", "versions")
_VARIABLES = {
    "summary": [
        "parameter",
        "unit",
        "role",
        "best",
        "sd",
        "lower",
        "median",
        "upper",
        "status",
        "resolved",
    ],
    "modes": ["parameter", "value", "weight", "delta_chi2"],
}
_BY_TERM = {
    **dict.fromkeys(("observed_data", "curves", "posterior_predictive"), ("",)),
    "best_fit": ("", "_error", "_residual"),
}


def root_attributes(record: Mapping[str, Any]) -> dict[str, Any]:
    return {_VERSION_KEY: FORMAT_VERSION, "record": json.dumps(record)}


def save(tree: xr.DataTree | xr.Dataset, path: str | os.PathLike[str], overwrite: bool) -> None:
    with atomic(path, overwrite) as temporary:
        # HDF5 crashes the process when a write fails, so it only gets to write to memory.
        tree.to_netcdf(image := io.BytesIO(), engine="h5netcdf", encoding=_encoding(tree))
        temporary.write_bytes(image.getbuffer())


def _encoding(tree: xr.DataTree | xr.Dataset) -> Any:
    """Deflate for the arrays that are large enough to gain by it."""
    if isinstance(tree, xr.DataTree):
        return {node.path: _encoding(node.to_dataset(inherit=False)) for node in tree.subtree}
    large = (name for name, x in tree.items() if x.nbytes > _SMALL and x.dtype.kind in "fi")
    return {name: {**_DEFLATE, "chunksizes": tree[name].shape} for name in large}


def load(path: str | os.PathLike[str]) -> xr.DataTree:
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}")
    try:
        with xr.open_datatree(
            path, engine="h5netcdf", decode_times=False, decode_timedelta=False
        ) as opened:
            tree: xr.DataTree = opened.load()
    except Exception as error:  # Damage surfaces as almost any type.
        raise InputError(f"{path} is not a rhofit result, or is damaged: {error}") from None
    version = tree.attrs.get(_VERSION_KEY)
    if not isinstance(version, Integral) or "record" not in tree.attrs:
        raise InputError(f"{path} is NetCDF, but not the result of a single rhofit fit")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this rhofit reads up to "
            f"{FORMAT_VERSION}; upgrade rhofit"
        )
    if missing := next(_missing_parts(tree), None):
        raise InputError(f"{path} is damaged: it lacks {missing}. Run the fit again")
    return tree


def _missing_parts(tree: xr.DataTree) -> Iterator[str]:
    """Of what every result has had. A later check may rely on those before it."""
    try:
        record = json.loads(tree.attrs["record"])
    except (TypeError, ValueError):
        record = None
    if not isinstance(record, dict):
        yield "a readable record"
    for key, kind in _RECORD.items():
        if not isinstance(record.get(key), kind):
            yield f"the record's {key}"
    yield from (f"the setting {key}" for key in _SETTINGS if key not in record["settings"])
    own_group = "equivalent" if record["method"] == "lsq" else "sample_stats"
    for group in (*_VARIABLES, *_BY_TERM, "posterior", own_group):
        if group not in tree.children or not tree[group].data_vars:
            yield f"the group {group}"
    terms = list(map(str, tree["observed_data"].data_vars))
    wanted = _VARIABLES | {
        group: [term + suffix for term in terms for suffix in suffixes]
        for group, suffixes in _BY_TERM.items()
    }
    for group, names in wanted.items():
        yield from (f"{group}/{name}" for name in names if name not in tree[group].variables)
    for term in terms:
        attributes = tree["observed_data"][term].attrs
        yield from (f"the {key} of {term}" for key in ("units", "errors") if key not in attributes)
    if "constant_data" not in tree.children:
        yield "the group constant_data"
