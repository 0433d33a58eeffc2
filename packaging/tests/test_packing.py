"""Packs the program that the variable PLET names, and installs it."""

import os
import tempfile
import unittest
import zipfile
from dataclasses import replace
from pathlib import Path

from packager import contents, formats, trial
from packager.commands import Failure, run
from packager.project import Project, read
from packager.targets import Linux, Program, Target, Windows

LINUX = Linux((2, 17))


class Packing(unittest.TestCase):
    def setUp(self) -> None:
        self.project: Project = read()
        self.plet = Program(Path(os.environ["PLET"]))

    def pack(self, target: Target, plet: Program) -> list[Path]:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        files = contents.of_archive(self.project, target, plet, "Notices")
        archive = formats.write_archive(self.project, target, files, folder)
        wheel = formats.write_wheel(self.project, contents.of_wheel(self.project, target, files), folder)
        formats.write_checksums(self.project, folder)
        return [archive, wheel, folder / "SHA256SUMS"]

    def small_program(self) -> Program:
        """It passes its arguments to plet, and is much quicker to compress."""
        script = Path(self.enterContext(tempfile.TemporaryDirectory()), "plet")
        script.write_text('#!/bin/sh\nexec "$PLET" "$@"\n')
        script.chmod(0o755)
        return Program(script)

    def test_the_packages_install_and_build_the_starters(self) -> None:
        plet = self.small_program()
        archive, wheel, sums = self.pack(LINUX, plet)
        self.assertEqual(run(["sha256sum", "-c", sums], folder=sums.parent).count(": OK"), 2)
        trial.try_archive(LINUX, archive, plet)
        trial.try_wheel(LINUX, wheel, plet)
        with self.assertRaisesRegex(Failure, "not the program that was packed"):
            trial.try_archive(LINUX, archive, self.plet)

    def test_only_the_files_and_the_time_decide_the_bytes(self) -> None:
        plet = self.small_program()
        for target in (LINUX, Windows()):
            first = self.pack(target, plet)[-1].read_text()
            umask = os.umask(0o077)
            try:
                self.assertEqual(self.pack(target, plet)[-1].read_text(), first)
            finally:
                os.umask(umask)
            self.project = replace(self.project, time=self.project.time + 60)
            self.assertFalse(set(self.pack(target, plet)[-1].read_text().splitlines()) & set(first.splitlines()))

    def test_the_packages_for_windows(self) -> None:
        plet = self.small_program()
        archive, wheel, _ = self.pack(Windows(), plet)
        trial.try_wheel(Windows(), wheel, plet)
        name = f"plet-{self.project.version}"
        self.assertEqual(wheel.name, f"{name}-py3-none-win_amd64.whl")
        with zipfile.ZipFile(archive) as zipped, zipfile.ZipFile(wheel) as wheeled:
            self.assertIn(b"Register-ArgumentCompleter", zipped.read(f"{name}-windows-x86_64/completions/_plet.ps1"))
            self.assertIn(f"{name}.data/scripts/plet.exe", wheeled.namelist())

    def test_a_program_of_another_version_is_refused(self) -> None:
        with self.assertRaisesRegex(Failure, "but the checkout is plet 0.0.1"):
            contents.of_archive(replace(self.project, version="0.0.1"), LINUX, self.plet, "")
