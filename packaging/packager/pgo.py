"""Profile-guided optimisation: build a program that counts, train it, and build again with the counts.

A profile knows functions by their symbols, and a symbol holds a hash of Cargo's profile and of settings that
cargo-zigbuild changes, but not of RUSTFLAGS. So both builds run the same command, and differ only in RUSTFLAGS.
"""

import hashlib
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import cargo, training
from .commands import Failure, run, say
from .project import ROOT
from .targets import Program

INSTRUMENTED_FLAGS = [
    "-Cprofile-generate",
    # Counters go in before LTO, so it would only cost time.
    "-Clto=off",
    "-Clinker-plugin-lto=no",
    # Zig does not understand the argument that links the profiler in.
    "-Clinker=cc",
]


@dataclass(frozen=True)
class Fit:
    """How many of plet's own functions ran in training, and for how many of those the compiler had no counts."""

    trained: int
    missed: int


def build(toolchain: cargo.Toolchain, work: Path) -> Path:
    profdata = _find_profdata()
    instrumented = cargo.build(toolchain, work / "linux-instrumented", INSTRUMENTED_FLAGS).program
    # Named after what made it, so that it is reused for as long as it is right.
    digest = hashlib.sha256(instrumented.read_bytes() + Path(training.__file__).read_bytes()).hexdigest()
    profile = work / "profiles" / f"{digest[:16]}.profdata"
    if not profile.exists():
        _train(instrumented, profdata, profile)
    flags = [f"-Cprofile-use={profile}", "-Cllvm-args=-pgo-warn-missing-function"]
    optimised = cargo.build(toolchain, work / "linux-pgo", flags)
    fit = measure_fit(run([profdata, "show", "--covered", profile]).splitlines(), optimised.profile_warnings)
    verdict = f"{profile} fits {fit.trained - fit.missed} of {fit.trained} trained functions"
    if 2 * fit.missed >= fit.trained:
        raise Failure(f"{verdict}: the two builds must differ in more than their RUSTFLAGS")
    say(verdict)
    return optimised.program


def measure_fit(trained_symbols: Sequence[str], warnings: Sequence[str]) -> Fit:
    """Compares names without their hashes, since a hash that has changed is the likeliest fault.

    The bare number of warnings says little, because the compiler also warns of each function that the linker dropped
    from the instrumented program. Cargo hides the warnings about other people's crates, but the hashes of plet's crates
    are made from theirs. A generic function is left out, since its instances share a name.
    """
    own_name = re.compile(r"(_ZN\d+plet\S*)17h[0-9a-f]{16}E")
    instances = Counter(name for symbol in trained_symbols for name in own_name.findall(symbol))
    trained = {name for name, count in instances.items() if count == 1}
    warned = {name for warning in warnings for name in own_name.findall(warning)}
    return Fit(trained=len(trained), missed=len(trained & warned))


def _train(instrumented: Path, profdata: Path, profile: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="plet-training-") as scratch:
        totals = {}
        for workload in training.WORKLOADS:
            say(f"Training on {workload.__name__.replace('_', ' ')}")
            folder = Path(scratch, workload.__name__)
            (folder / "work").mkdir(parents=True)
            workload(
                Program(instrumented, variables={"LLVM_PROFILE_FILE": f"{folder}/raw/%m.profraw"}), folder / "work"
            )
            counts = folder / "counts.profdata"
            run([profdata, "merge", "--output", counts, folder / "raw"])
            totals[counts] = _total_count(profdata, counts)
        # Each workload has an equal say. Otherwise the longest loop would make all other code look cold.
        inputs = [f"--weighted-input={max(totals.values()) // total},{counts}" for counts, total in totals.items()]
        profile.parent.mkdir(parents=True, exist_ok=True)
        unfinished = profile.with_suffix(".part")
        run([profdata, "merge", "--output", unfinished, *inputs])
        unfinished.replace(profile)


def _total_count(profdata: Path, counts: Path) -> int:
    found = re.search(r"^Total count: ([1-9]\d*)", run([profdata, "show", "--detailed-summary", counts]), re.MULTILINE)
    if not found:
        raise Failure(f"the instrumented program counted nothing in {counts.parent.name}")
    return int(found[1])


def _find_profdata() -> Path:
    """It must come from the same LLVM as rustc, since the format of raw profiles changes."""
    major = run(["rustc", "-vV"], folder=ROOT).partition("LLVM version: ")[2].partition(".")[0]
    libraries = Path(run(["rustc", "--print=target-libdir"], folder=ROOT).strip())
    for name in (str(libraries.parent / "bin/llvm-profdata"), f"llvm-profdata-{major}"):
        if found := shutil.which(name):
            return Path(found)
    raise Failure(f"PGO needs llvm-profdata: `rustup component add llvm-tools`, or `apt-get install llvm-{major}`")
