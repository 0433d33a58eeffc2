"""Uses finished packages as a user would."""

import json
import re
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from .commands import Failure, run, say
from .targets import Linux, Program, Target, parse_version

STARTERS = ("blog", "docs")
PIP_INSTALL = ("-m", "pip", "--isolated", "install", "--no-index", "--no-deps", "--disable-pip-version-check")


def try_archive(target: Target, archive: Path, packed: Program) -> None:
    say(f"Trying {archive.name}")
    with tempfile.TemporaryDirectory(prefix="plet-trial-") as scratch:
        if isinstance(target, Linux):
            run(["tar", "-xzf", archive, "-C", scratch])
        else:
            shutil.unpack_archive(archive, scratch)
        (program,) = Path(scratch).glob(f"*/{target.program}")
        _try_program(program, packed, Path(scratch))


def try_wheel(target: Target, wheel: Path, packed: Program) -> None:
    say(f"Trying {wheel.name}")
    with tempfile.TemporaryDirectory(prefix="plet-trial-") as scratch:
        prefix = Path(scratch, "environment")
        if isinstance(target, Linux):
            run([sys.executable, "-m", "venv", prefix])
            run([prefix / "bin/python", *PIP_INSTALL, wheel])
            # No Rust, nor any other tool, is in reach.
            packed = replace(packed, variables={"PATH": str(prefix / "bin")})
        else:
            # There is no Python for Windows here, so this machine's pip installs it on that system's behalf.
            run([sys.executable, *PIP_INSTALL, f"--platform={target.wheel_platforms[0]}", f"--target={prefix}", wheel])
        _try_program(prefix / "bin" / target.program, packed, Path(scratch))


def audit_wheel(target: Linux, wheel: Path) -> None:
    """auditwheel knows the whole manylinux standard, such as the symbols that a wheel may not use."""
    tag = json.loads(run([sys.executable, "-m", "auditwheel", "show", "--json", wheel]))["overall_tag"]
    found = re.fullmatch(r"manylinux_(\d+)_(\d+)_x86_64", tag)
    if not found or parse_version(f"{found[1]}.{found[2]}") > target.glibc:
        raise Failure(f"auditwheel finds that {wheel.name} is only fit for {tag}")


def _try_program(installed: Path, packed: Program, scratch: Path) -> None:
    if not installed.is_file() or installed.read_bytes() != packed.file.read_bytes():
        raise Failure(f"{installed} is not the program that was packed")
    plet = replace(packed, file=installed)
    for starter in STARTERS:
        site = scratch / starter
        site.mkdir()
        for command in (["init", f"--starter={starter}"], ["build", "--strict"], ["check", "--strict"]):
            plet.run(*command, folder=site)
        if not (site / "dist/index.html").is_file():
            raise Failure(f"the {starter} starter was built without a front page")
