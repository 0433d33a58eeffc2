"""The command line, and the order of the steps."""

import argparse
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import cargo, contents, formats, linkage, notices, pgo, project, trial
from .commands import Failure, say
from .targets import Linux, Program, Target, Version, Windows, parse_version


@dataclass(frozen=True)
class Options:
    targets: list[Target]
    pgo: bool
    program: Path | None
    # Where the builds and profiles are kept.
    work: Path
    output: Path


def glibc_version(text: str) -> Version:
    major, minor = parse_version(text)
    return major, minor


def parse_options() -> Options:
    parser = argparse.ArgumentParser(prog="packaging/make", description="Make and try plet's archives and wheels.")
    option = parser.add_argument
    option("--target", action="append", choices=[Linux.name, Windows.name], help="make only this system's packages")
    option("--pgo", action=argparse.BooleanOptionalAction, default=False, help="optimise for Linux with a profile")
    option("--glibc", type=glibc_version, default="2.17", metavar="VERSION", help="the oldest to run on (2.17)")
    option("--program", type=Path, metavar="FILE", help="pack this program for one --target, and compile nothing")
    option("--target-dir", type=Path, metavar="FOLDER", help="Cargo's target folder; builds go in its `packaging`")
    option("--output", type=Path, metavar="FOLDER", help="where packages go (`packages` in the target folder)")
    given = parser.parse_args()
    systems: list[Target] = [Linux(given.glibc), Windows()]
    targets = [target for target in systems if not given.target or target.name in given.target]
    if given.program and (len(targets) != 1 or given.pgo):
        parser.error("--program needs one --target, and does not go with --pgo")
    if given.program and not given.program.is_file():
        parser.error(f"{given.program} is not a file")
    target_dir = Path(given.target_dir or os.environ.get("CARGO_TARGET_DIR") or project.ROOT / "target").resolve()
    return Options(
        targets=targets,
        pgo=given.pgo,
        program=given.program and given.program.resolve(),
        work=target_dir / "packaging",
        output=(given.output or target_dir / "packages").resolve(),
    )


def get_program(target: Target, options: Options) -> Program:
    if isinstance(target, Windows):
        file = options.program or cargo.build(cargo.for_windows(target), options.work / "windows").program
        return Program(file, launcher=[project.ROOT / ".ci/wine"])
    if options.program:
        return Program(options.program)
    if options.pgo:
        return Program(pgo.build(cargo.for_linux(target), options.work))
    return Program(cargo.build(cargo.for_linux(target), options.work / "linux").program)


def make(options: Options) -> None:
    release = project.read()
    # These come first, because a fault in them should not wait for the compiler.
    third_parties = {target: notices.gather(target) for target in options.targets}
    options.output.mkdir(parents=True, exist_ok=True)
    for target in options.targets:
        plet = get_program(target, options)
        say(f"Packing {plet.file}")
        linkage.check(target, plet.file)
        files = contents.of_archive(release, target, plet, third_parties[target])
        # Only packages that pass their trials reach the output folder.
        with tempfile.TemporaryDirectory(dir=options.output) as untried:
            archive = formats.write_archive(release, target, files, Path(untried))
            wheel = formats.write_wheel(release, contents.of_wheel(release, target, files), Path(untried))
            if isinstance(target, Linux):
                trial.audit_wheel(target, wheel)
            trial.try_archive(target, archive, plet)
            trial.try_wheel(target, wheel, plet)
            for package in (archive, wheel):
                print(package.replace(options.output / package.name), flush=True)
        formats.write_checksums(release, options.output)


if __name__ == "__main__":
    try:
        make(parse_options())
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")
