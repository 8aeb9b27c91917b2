"""Writes docs/app.png: the page with the layers of the synthetic sounding. It needs Chromium."""

import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "tests/support"))

if __name__ == "__main__":
    from app_server import browser_tab, open_page, running_server

    with running_server() as server, browser_tab() as tab:
        page = open_page(tab, server)
        page.select_option("#example", "sounding")
        page.click("#fit")
        page.wait_for_selector("#stage:has-text('is done')")
        page.click("#tab-adjust")
        page.check("#hold-h1")
        page.screenshot(path=DOCS / "app.png")
