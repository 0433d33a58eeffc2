"""What Cargo and git say about the checkout."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from .commands import Failure, run

ROOT = Path(__file__).resolve().parents[2]
# A zip file can hold no earlier time.
START_OF_1980 = 315_532_800


@dataclass(frozen=True)
class Project:
    version: str
    description: str
    licence: str
    # The time of every packed file, in seconds since 1970.
    time: int


def read() -> Project:
    metadata = json.loads(run(["cargo", "metadata", "--no-deps", "--format-version=1"], folder=ROOT))
    plet = next(package for package in metadata["packages"] if package["name"] == "plet")
    return Project(plet["version"], plet["description"], plet["license"], _time())


def _time() -> int:
    seconds = os.environ.get("SOURCE_DATE_EPOCH") or run(["git", "log", "-1", "--format=%ct"], folder=ROOT).strip()
    if not seconds.isdecimal():
        raise Failure(f"SOURCE_DATE_EPOCH must be a number of seconds, not {seconds!r}")
    return max(int(seconds), START_OF_1980)


def cargo_home() -> Path:
    return Path(os.environ.get("CARGO_HOME") or Path.home() / ".cargo").absolute()
