"""Gathers the licences of everything that is compiled into plet, from the crates' own files."""

import io
import json
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .commands import Failure, run
from .project import ROOT
from .targets import Target, Windows

LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice|patents", re.IGNORECASE)
NOT_COMPILED_IN = {"benches", "examples", "tests"}
# How the standard text of a licence begins, when no copyright line stands before it.
OPENINGS = {
    "MIT": "Permission is hereby granted, free of charge, to any person obtaining a copy",
    "Apache-2.0": "Apache License Version 2.0",
    "BSL-1.0": "Boost Software License - Version 1.0",
    "MPL-2.0": "Mozilla Public License Version 2.0",
}
MINGW_NOTICE = Path("/usr/share/doc/mingw-w64-common/copyright")
HEADING = """\
plet contains the following work of others. A text that several of them share is given once.
The source of each crate is published on crates.io under its name and version. plet uses it unchanged.
"""


@dataclass(frozen=True)
class Crate:
    name: str
    version: str
    # An SPDX expression.
    licence: str
    authors: Sequence[str]
    repository: str | None
    folder: Path


@dataclass(frozen=True)
class Notice:
    subject: str
    text: str


def gather(target: Target) -> str:
    notices = of_crates(_linked_crates(target))
    notices.append(Notice("The Rust standard library, by the Rust Project Developers", _standard_text("MIT", notices)))
    if isinstance(target, Windows):
        notices.append(Notice("The MinGW-w64 runtime", _read(MINGW_NOTICE)))
    return render(notices)


def of_crates(crates: Sequence[Crate]) -> list[Notice]:
    shipped = [notice for crate in crates for notice in _shipped_notices(crate)]
    declared = []
    for crate in crates:
        # A licence file further down covers a bundled C library, and not the crate itself.
        if not any(LICENCE_FILE.match(file.name) for file in crate.folder.iterdir()):
            authors = ", ".join(crate.authors) or "its authors"
            source = f" ({crate.repository})" if crate.repository else ""
            subject = f"{crate.name} {crate.version}, under {crate.licence}, copyright {authors}{source}"
            try:
                declared.append(Notice(subject, _standard_text(crate.licence, shipped)))
            except Failure as failure:
                raise Failure(f"{crate.name} {crate.version} has no licence file, and {failure}") from None
    return shipped + declared


def render(notices: Sequence[Notice]) -> str:
    groups: dict[str, list[Notice]] = {}
    for notice in notices:
        groups.setdefault(_words(notice.text), []).append(notice)
    parts = [HEADING]
    for group in groups.values():
        subjects = "\n".join(notice.subject for notice in group)
        parts.append(f"{'=' * 80}\n{subjects}\n{'-' * 80}\n{group[0].text.rstrip()}\n")
    return "\n".join(parts)


def _linked_crates(target: Target) -> list[Crate]:
    # The graph in `cargo metadata` has the features that tests turn on, so `cargo tree` picks the crates.
    tree = ["cargo", "tree", "--locked", "--package=plet", "--edges=normal,no-proc-macro", "--prefix=none"]
    linked = {tuple(line.split()[:2]) for line in run([*tree, f"--target={target.triple}"], folder=ROOT).splitlines()}
    metadata = ["cargo", "metadata", "--locked", "--format-version=1", f"--filter-platform={target.triple}"]
    packages = json.loads(run(metadata, folder=ROOT))["packages"]
    return [
        Crate(
            package["name"],
            package["version"],
            package["license"] or "a licence of its own",
            package["authors"],
            package["repository"],
            Path(package["manifest_path"]).parent,
        )
        for package in sorted(packages, key=lambda package: (package["name"], package["version"]))
        if package["source"] and (package["name"], f"v{package['version']}") in linked
    ]


def _shipped_notices(crate: Crate) -> Iterator[Notice]:
    for file in sorted(crate.folder.rglob("*")):
        path = file.relative_to(crate.folder)
        is_licence = LICENCE_FILE.match(path.name) or path.parent.name.lower().lstrip(".") == "licenses"
        if is_licence and file.is_file() and path.suffix != ".rs" and path.parts[0] not in NOT_COMPILED_IN:
            yield Notice(f"{crate.name} {crate.version} ({crate.licence}): {path}", _read(file))
    if crate.name == "two-face":
        yield from _grammar_notices(crate.folder / "generated/acknowledgements_full.bin")


def _grammar_notices(file: Path) -> list[Notice]:
    """two-face keeps the licences of grammars and themes as two lists of (kind, text, path), in zlib and bincode."""
    stream = io.BytesIO(zlib.decompress(file.read_bytes()))

    def take(size: int) -> bytes:
        if size > len(stream.getbuffer()) - stream.tell():
            raise Failure(f"the layout of {file} has changed")
        return stream.read(size)

    def length() -> int:
        return int.from_bytes(take(8), "little")

    def entry() -> Notice:
        _kind, text, path = take(4), take(length()).decode(), take(length()).decode()
        return Notice(f"Highlighting, from two-face: {path}", text.replace("\r\n", "\n"))

    notices = [entry() for _ in ("grammars", "themes") for _ in range(length())]
    if stream.read():
        raise Failure(f"the layout of {file} has changed")
    return notices


def _standard_text(expression: str, shipped: Sequence[Notice]) -> str:
    """The text of one of the licences that `expression` offers, taken from a crate that ships it."""
    for licence in re.split(r" OR |/", expression):
        if opening := OPENINGS.get(licence.strip()):
            texts = (notice.text for notice in shipped if _words(notice.text).startswith(opening))
            # A longer one has somebody's additions.
            if text := min(texts, key=len, default=None):
                return text
    raise Failure(f"no text is known for {expression}: see OPENINGS in {Path(__file__).name}")


def _read(file: Path) -> str:
    return file.read_text("utf-8", errors="replace")


def _words(text: str) -> str:
    return " ".join(text.split())
