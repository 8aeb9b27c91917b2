"""`rhofit app` in a process of its own, and the browser that opens its page."""

import http.client
import json
import shutil
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import psutil

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
# In seconds: only a hang takes this long, even where the kernels are yet to be compiled.
PATIENCE = 400


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    content: bytes

    @property
    def json(self):
        return json.loads(self.content)


def eventually(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.05)
    return value


class Server:
    def __init__(self, process):
        self.process, self.address = process, process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port, self.prefix = parts.port, parts.path

    def send(self, method, path, body=None, headers=None):
        """A `path` that starts with a slash goes without the token."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE)) as connection:
            whole = path if path.startswith("/") else self.prefix + path
            connection.request(method, whole, body, headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())

    def get(self, path, **headers):
        return self.send("GET", path, None, headers)

    def post(self, path, body=None, **headers):
        headers = {"Content-Type": "application/json", **headers}
        return self.send("POST", path, json.dumps(body or {}), headers)

    def upload(self, path, name=None):
        name = quote(name or Path(path).name, safe="")
        return self.send("POST", f"files?name={name}", Path(path).read_bytes()).json["id"]

    def begin(self, model, files, task="fit", more=None, **options):
        order = {"task": task, "model": model, "files": files, "options": options, **(more or {})}
        reply = self.post("fits", order)
        assert reply.status == 200, reply.content
        return reply.json["id"]

    def finished(self, number):
        eventually(lambda: self.get(f"fits/{number}").json["state"] != "running")
        return self.get(f"fits/{number}").json

    def wait_until_ready(self):
        eventually(lambda: self.get("fits").json["ready"])

    def worker(self):
        (only,) = psutil.Process(self.process.pid).children()
        return only


@contextmanager
def running_server(**settings):
    """`settings` are those of `subprocess.Popen`."""
    command = [sys.executable, "-m", "rhofit", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **settings) as process:
        try:
            yield Server(process)
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()


@contextmanager
def browser_tab():
    """On the smallest screen that the page is made for."""
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as driver,
        closing(driver.chromium.launch(executable_path=BROWSER)) as browser,
    ):
        tab = browser.new_page(viewport={"width": 1280, "height": 720})
        tab.set_default_timeout(1000 * PATIENCE)
        # Playwright starts to catch file dialogues at their first listener, but does not wait
        # for that. A key pressed just after `expect_file_chooser` could open one unseen.
        tab.on("filechooser", lambda _: None)
        yield tab


def open_page(tab, server):
    tab.goto(server.address)
    tab.wait_for_selector("body:not([aria-busy])")
    return tab
