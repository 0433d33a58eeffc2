"""Compiles plet with the `dist` profile.

Each kind of build has a target folder of its own, so Cargo reuses whatever an earlier run has finished.
"""

import json
import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .commands import Failure, run, say
from .project import ROOT, START_OF_1980, cargo_home
from .targets import Linux, Target, Windows, show_version

# How LLVM says that it could not use a profile for a function. There are too many of these to show.
PROFILE_WARNINGS = ("no profile data available for function", "function control flow change detected")


@dataclass(frozen=True)
class Toolchain:
    target: Target
    # It takes the arguments of `cargo build`.
    command: Sequence[str]
    rustc: str


@dataclass(frozen=True)
class Build:
    program: Path
    profile_warnings: list[str]


def for_linux(target: Linux) -> Toolchain:
    """Zig links against the symbols of any glibc, whichever this machine has."""
    triple = f"{target.triple}.{show_version(target.glibc)}"
    return Toolchain(target, ["cargo-zigbuild", "zigbuild", f"--target={triple}"], rustc="rustc")


def for_windows(target: Windows) -> Toolchain:
    command = [str(ROOT / ".ci/cross-windows"), "build"]
    # Its first run installs Debian's compiler.
    run([*command, "--help"])
    return Toolchain(target, command, rustc="/usr/bin/rustc")


def build(toolchain: Toolchain, folder: Path, flags: Sequence[str] = ()) -> Build:
    say(f"Compiling in {folder}")
    aliases = _aliases(toolchain, folder)
    rust_flags = [*flags, *(f"--remap-path-prefix={path}={alias}" for path, alias in aliases.items())]
    variables = {
        **os.environ,
        "CARGO_ENCODED_RUSTFLAGS": "\x1f".join(rust_flags),
        "CFLAGS": shlex.join(f"-ffile-prefix-map={path}={alias}" for path, alias in aliases.items()),
        "CC_SHELL_ESCAPED_FLAGS": "1",
        # mimalloc holds the time at which it was compiled. The commit's time would be stale in a reused build.
        "SOURCE_DATE_EPOCH": str(START_OF_1980),
    }
    arguments = ["--locked", "--profile=dist", "--package=plet", "--bin=plet", "--message-format=json"]
    command = [*toolchain.command, *arguments, f"--target-dir={folder}"]
    profile_warnings = []
    with subprocess.Popen(command, cwd=ROOT, env=variables, stdout=subprocess.PIPE, encoding="utf-8") as cargo:
        for line in cargo.stdout or ():
            if diagnostic := line.startswith("{") and json.loads(line).get("message"):
                if any(words in diagnostic["message"] for words in PROFILE_WARNINGS):
                    profile_warnings.append(diagnostic["message"])
                else:
                    print(diagnostic["rendered"], end="", file=sys.stderr)
    if cargo.returncode != 0:
        raise Failure(f"plet did not compile for {toolchain.target.name}")
    program = folder / toolchain.target.triple / "dist" / toolchain.target.program
    reject_paths(program, list(aliases))
    return Build(program, profile_warnings)


def _aliases(toolchain: Toolchain, folder: Path) -> dict[Path, str]:
    """What to call this machine's folders in the program's messages. Where two match, the later one counts."""
    sysroot = Path(run([toolchain.rustc, "--print=sysroot"], folder=ROOT).strip())
    named = {ROOT: "plet", cargo_home(): "cargo", sysroot / "lib/rustlib/src/rust": "rust", folder: "target"}
    return {form: alias for path, alias in named.items() for form in (path, path.resolve())}


def reject_paths(program: Path, folders: Sequence[Path]) -> None:
    content = program.read_bytes()
    # A folder right below the root, such as /src, is also part of many innocent paths.
    for folder in (folder for folder in folders if len(folder.parts) > 2):
        if (start := content.find(bytes(folder))) >= 0:
            raise Failure(f"{program} holds a path of this machine: {content[start : start + 200]!r}")
