"""The files that the browser has sent. It knows them by number, and never by a path."""

import re
import shutil
from pathlib import Path
from typing import IO, Any

from rhofit._base.checks import InputError

LARGEST_FILE, LARGEST_TOTAL = 200 * 2**20, 2 * 2**30
_LONGEST_NAME = 60
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder, self._paths = folder, list[Path]()

    def add(self, name: str, content: IO[bytes]) -> dict[str, Any]:
        if sum(path.stat().st_size for path in self._paths) > LARGEST_TOTAL:
            raise InputError("the page holds 2 GB of files already; start `rhofit app` again")
        path = self._folder / str(len(self._paths)) / safe_name(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as copy:
            shutil.copyfileobj(content, copy)
        self._paths.append(path)
        return {"id": len(self._paths) - 1, "name": path.name}

    def paths(self, numbers: Any) -> list[Path]:
        known = range(len(self._paths))
        if not (isinstance(numbers, list) and numbers):
            raise InputError("choose a file first")
        if not all(isinstance(number, int) and number in known for number in numbers):
            raise InputError("that file is not here; drop it on the page again")
        return [self._paths[number] for number in numbers]


def safe_name(name: str) -> str:
    """The last part of `name`, as a file of any system may be called. Its ending is kept."""
    last = re.split(r"[/\\]", name)[-1]
    plain = "".join(x if x.isprintable() and x not in '<>:"|?*' else "_" for x in last)
    plain = plain[-_LONGEST_NAME:].strip(". -") or "data"
    return f"_{plain}" if _DEVICES.fullmatch(plain) else plain
