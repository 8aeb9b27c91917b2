"""The report as Chromium prints it."""

import os
import shutil
import subprocess

import numpy as np
import pypdfium2
import pytest

import rhofit
from rhofit._report.answer import answer_of

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-pdf-header-footer"
)
CASES = {
    "sounding": ("sounding", {"layers": 6, "method": "lsq"}),
    "wire-line": ("wire-wet", {"length": 50, "height": 0.01}),
    "loop": ("loop", {"side": 200, "coupling": "published", "method": "lsq"}),
}


def printed(page, folder):
    root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    own = [f"--user-data-dir={folder / 'profile'}", f"--print-to-pdf={folder / 'report.pdf'}"]
    subprocess.run(
        [BROWSER, *FLAGS.split(), *root, *own, page.as_uri()],
        check=True,
        capture_output=True,
        timeout=300,
    )
    return pypdfium2.PdfDocument(folder / "report.pdf")


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
@pytest.mark.parametrize("model", CASES)
def test_it_fills_a4_pages_and_no_column_is_cut(model, tmp_path):
    example, options = CASES[model]
    result = rhofit.fit(model, rhofit.example(example), **options)
    rhofit.report(result, tmp_path / "report.html")
    pages = list(printed(tmp_path / "report.html", tmp_path))
    assert pages[0].get_size() == pytest.approx((595, 842), abs=1.5)
    text = "".join("".join(page.get_textpage().get_text_range().split()) for page in pages)
    for table in answer_of(result).tables:
        assert all("".join(row[-1].split()) in text for row in table)
    assert text.count("resolved") + text.count("limit") >= len(result.parameters)
    for page in pages:
        ink = page.render(scale=0.5, grayscale=True).to_numpy().squeeze() < 245
        assert np.flatnonzero(ink.any(axis=0)).max() < 0.94 * ink.shape[1]
        assert page is pages[-1] or np.flatnonzero(ink.any(axis=1)).max() > 0.6 * len(ink)
