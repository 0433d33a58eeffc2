"""Runs other programs, and reports what goes wrong."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

Command = Sequence[str | Path]


class Failure(Exception):
    """A fault that is told to the user without a traceback."""


def say(news: str) -> None:
    print(f"== {news}", file=sys.stderr, flush=True)


def run(command: Command, *, folder: Path | None = None, variables: Mapping[str, str] | None = None) -> str:
    """Returns the command's output. Its diagnostics are shown only if it fails."""
    environment = {**os.environ, **(variables or {})}
    # Files, because Wine leaves services running that would hold a pipe open.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        try:
            status = subprocess.call(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=errors
            )
        except OSError as error:
            raise Failure(f"cannot run {command[0]}: {error.strerror}") from error
        output.seek(0)
        errors.seek(0)
        if status != 0:
            details = (output.read() + errors.read()).decode(errors="replace")
            raise Failure(f"`{shlex.join(map(str, command))}` ended with status {status}\n{details}")
        return output.read().decode()
