"""The page in Chromium: the wait for a sounding's first model, and for the curve after a drag.

Both are timed in the browser, from the user's event to the frame that shows the new curve.
"""

import os
import sys
from pathlib import Path

import numpy as np
from timing import show

import rhofit

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/support"))
from app_server import browser_tab, open_page, running_server

FIELD = (
    Path(__file__).resolve().parents[2] / "shared/data/soundings/Mawlamyine_data_locations_3.csv"
)
# The misfit is written once the curve is drawn.
STOPWATCH = """(event) => {
  window.waited = new Promise((done) => addEventListener(event, ({ timeStamp }) => {
    new MutationObserver((_, observer) => {
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp)));
    }).observe(document.getElementById("misfit"), { childList: true });
  }, { once: true, capture: true }));
}"""


def milliseconds(page, event, action):
    page.evaluate(STOPWATCH, event)
    action()
    return page.evaluate("waited")


def first_model(page):
    wait = milliseconds(page, "click", lambda: page.click("#fit"))
    page.wait_for_selector("#stage:has-text('is done')")
    return wait


def drag(page, handle, steps=40):
    page.click("#tab-adjust")
    page.hover(handle)
    box = page.locator(handle).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.down()
    waits = [
        milliseconds(page, "pointermove", lambda i=i: page.mouse.move(x + i, y + i))
        for i in range(1, steps + 1)
    ]
    page.mouse.up()
    return waits


if __name__ == "__main__":
    files = {"the example": rhofit.example("sounding")}
    files |= {"a field sounding": FIELD} if FIELD.exists() else {}
    with browser_tab() as tab:
        for name, path in files.items():
            with running_server() as server:
                page = open_page(tab, server)
                page.set_input_files("#upload", path)
                server.wait_until_ready()
                first, *later = (first_model(page) / 1000 for _ in range(5))
                waits = [*drag(page, "#boundary-1"), *drag(page, "#resistivity-2")]
            show(f"{name}: the first model, on the first click", first, "s", most=1)
            show("  on later clicks, median", np.median(later), "s", most=1)
            show("  the curve after a drag, median", np.median(waits), "ms", most=100)
            show("  95th percentile", np.quantile(waits, 0.95), "ms", most=100)
            if hasattr(os, "getloadavg"):
                show("  the machine's load average", os.getloadavg()[0], "")
