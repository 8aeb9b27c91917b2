"""Measurements as labelled xarray data: readers and bundled synthetic examples."""

from rhofit.datasets._examples import example
from rhofit.datasets._preview import Preview, preview
from rhofit.datasets._read import read

__all__ = ["Preview", "example", "preview", "read"]
