"""A figure as bytes or as a file."""

import io
import os
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from rhofit._base.writing import atomic


def rendered(figure: Figure, image_format: str = "png", dpi: int = 130) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A station's name may be in a script that the font lacks; the report has it as text.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=image_format, dpi=dpi)
    return image.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(rendered(figure, Path(path).suffix[1:]))
