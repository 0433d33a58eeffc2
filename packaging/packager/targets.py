"""The systems that packages are made for, and a program that is ready to run on one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .commands import Command, run

Version = tuple[int, ...]


@dataclass(frozen=True)
class Linux:
    # The oldest that the program must run on.
    glibc: Version

    name = "linux"
    triple = "x86_64-unknown-linux-gnu"
    program = "plet"

    @property
    def wheel_platforms(self) -> list[str]:
        # pip before 20.3 knows glibc 2.17 only by the name manylinux2014.
        older_names = ["manylinux2014_x86_64"] if self.glibc == (2, 17) else []
        return [f"manylinux_{self.glibc[0]}_{self.glibc[1]}_x86_64", *older_names]


@dataclass(frozen=True)
class Windows:
    name = "windows"
    triple = "x86_64-pc-windows-gnu"
    program = "plet.exe"

    @property
    def wheel_platforms(self) -> list[str]:
        return ["win_amd64"]


Target = Linux | Windows


def parse_version(text: str) -> Version:
    return tuple(int(part) for part in text.split("."))


def show_version(version: Version) -> str:
    return ".".join(map(str, version))


@dataclass(frozen=True)
class Program:
    """A `plet`, with what it takes to run it on this machine."""

    file: Path
    launcher: Command = ()
    variables: Mapping[str, str] = field(default_factory=dict)

    def run(self, *arguments: str | Path, folder: Path | None = None) -> str:
        return run([*self.launcher, self.file, *arguments], folder=folder, variables=self.variables)
