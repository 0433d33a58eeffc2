"""The work that PGO learns from. Code that none of it reaches is compiled for size, not for speed."""

import json
import random
import re
import shutil
import struct
import time
import zlib
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from .project import ROOT
from .targets import Program
from .trial import STARTERS

# Where to find samples of each language.
CODE = {
    "rust": "src/**/*.rs",
    "js": "themes/**/*.js",
    "python": "packaging/packager/*.py",
    "sh": ".ci/run",
    "toml": "tests/cases/*.toml",
    "scss": "themes/**/*.scss",
    "html": "benches/templates/*.html",
    "lua": "benches/scripts/*.lua",
}
MARKS = ["_{}_", "**{}**", "`{}`", "[{}](https://example.net/)", '"{}" &', "{}", "{}"]


class Author:
    """Writes the same nonsense in every run."""

    def __init__(self) -> None:
        self.dice = random.Random(1)
        self.vocabulary: list[str] = re.findall(r"[a-z]+", (ROOT / "LICENSE").read_text().lower())

    def words(self, count: int) -> str:
        return " ".join(self.dice.choices(self.vocabulary, k=count))

    def sentence(self) -> str:
        marked = self.dice.choice(MARKS).format(self.words(1))
        return f"{self.words(self.dice.randint(2, 9)).capitalize()} {marked} {self.words(self.dice.randint(2, 9))}."

    def section(self) -> str:
        paragraphs = [" ".join(self.sentence() for _ in range(5)) for _ in range(2)]
        return f"## {self.words(3)}\n\n{paragraphs[0]}\n\n{paragraphs[1]}\n\n* {self.sentence()}\n* {self.words(4)}\n\n"

    def tags(self) -> list[str]:
        return [f"topic{number}" for number in self.dice.sample(range(30), 3)]

    def code_block(self) -> str:
        language, pattern = self.dice.choice(list(CODE.items()))
        lines = self.dice.choice(sorted(ROOT.glob(pattern))).read_text("utf-8").splitlines()
        start = self.dice.randrange(max(len(lines) - 12, 1))
        return "\n".join([f"~~~~~~{language}", *lines[start : start + 12], "~~~~~~\n\n"])

    def noise(self, width: int, height: int) -> bytes:
        """A PNG. Enlarged, it has as much detail as a photograph."""

        def chunk(kind: bytes, data: bytes) -> bytes:
            return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

        rows = b"".join(b"\0" + bytes(96 + byte // 4 for byte in self.dice.randbytes(3 * width)) for _ in range(height))
        header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
        return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def _day(number: int) -> date:
    return date(2001, 1, 1) + timedelta(days=number)


def _copy_example(site: Path) -> None:
    shutil.copytree(ROOT / "examples/blog", site, ignore=shutil.ignore_patterns("dist", ".*"), dirs_exist_ok=True)


def _build_and_edit(plet: Program, site: Path, page: Path, edits: int) -> None:
    plet.run("build", folder=site)
    # plet trusts a file's time only once it is a little old, as it is between a person's builds.
    time.sleep(2)
    for turn in range(edits):
        plet.run("build", folder=site)
        page.write_text(f"{page.read_text('utf-8')}\nEdit {turn}.\n", "utf-8")
        plet.run("build", folder=site)


def plain_blog(plet: Program, site: Path) -> None:
    author = Author()
    _copy_example(site)
    for number in range(3000):
        front = f"{{\n  published: time('{_day(number)} 09:00'),\n  tags: {author.tags()},\n}}\n"
        body = f"After [this](post{number // 2}.md).\n\n" + "".join(author.section() for _ in range(4))
        (site / f"posts/post{number}.md").write_text(f"{front}# {author.words(4)}\n\n{body}```\nx -> y\n```\n")
    _build_and_edit(plet, site, site / "posts/post7.md", edits=5)


def blog_with_code(plet: Program, site: Path) -> None:
    author = Author()
    plet.run("init", "--starter=blog", folder=site)
    for number in range(300):
        front = f"---\ntitle: On {author.words(3)}\ndate: {_day(number)}\ntags: {author.tags()}\n---\n"
        body = "".join(author.section() + author.code_block() for _ in range(3))
        (site / f"posts/post{number}.md").write_text(front + body, "utf-8")
    _build_and_edit(plet, site, site / "posts/post7.md", edits=2)
    plet.run("check", folder=site)


def starters(plet: Program, folder: Path) -> None:
    # Sass and JavaScript are parsed in copies of plet, which are killed before they can save their counts. When the
    # dynamic loader is what was started, plet can start no copy of itself, and does that work in its own process.
    alone = replace(plet, launcher=["/lib64/ld-linux-x86-64.so.2"])
    for starter in STARTERS:
        site = folder / starter
        site.mkdir()
        plet.run("init", f"--starter={starter}", folder=site)
        alone.run("build", "--no-cache", folder=site)
        plet.run("check", folder=site)
    # The manual adds tables and long pages. Its links lead out of this site, which does no harm here.
    for page in ROOT.glob("docs/*.md"):
        shutil.copy(page, folder / "docs/content" / f"manual-{page.name}")
    plet.run("build", "--lenient", folder=folder / "docs")


def pictures(plet: Program, site: Path) -> None:
    def publish(calls: list[str]) -> list[Path]:
        (site / "page.plet.html").write_text("".join(f"{{image({call}).link}}" for call in calls))
        plet.run("build", folder=site)
        return sorted((site / "dist/assets").rglob("*.jp*g"))

    (site / "index.plet").write_text("add_page('index.html', 'page.plet.html')\n")
    (site / "noise.png").write_bytes(Author().noise(600, 400))
    shutil.copy(publish(["'noise.png', {width: 3000, enlarge: true, format: 'jpeg'}"])[0], site / "photo.jpg")
    shutil.copy(ROOT / "docs/images/blog.png", site / "screen.png")
    sizes = [f"'{name}', {{width: {width}}}" for name in ("photo.jpg", "screen.png") for width in (480, 800, 1400)]
    publish([*sizes, "'photo.jpg', {width: 800, format: 'webp'}"])


def scripts(plet: Program, _: Path) -> None:
    for script in sorted(ROOT.glob("benches/scripts/*.plet")):
        plet.run("eval", script)


def templates(plet: Program, folder: Path) -> None:
    author = Author()
    posts = [
        {
            "title": f"{author.words(3)} < {number}",
            "slug": f"part-{number}",
            "summary": author.sentence() + author.sentence(),
            "tags": author.tags(),
            "comments": number % 4,
            "draft": number % 10 == 9,
            "pinned": number % 10 == 0,
        }
        for number in range(2000)
    ]
    pages = {
        "table": {"table": [list(range(100))] * 1000},
        "blog": {"title": "Crumbs & crusts", "menu": ["home", "archive"], "posts": posts},
    }
    for page, data in pages.items():
        (folder / f"{page}.json").write_text(json.dumps(data))
    for name in ("table.plet.html", "table.wl", "table.dt", "blog.plet.html"):
        plet.run("eval", ROOT / "benches/templates" / name, "--data", folder / f"{name.partition('.')[0]}.json")


WORKLOADS = (plain_blog, blog_with_code, starters, pictures, scripts, templates)
