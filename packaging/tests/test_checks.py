"""The checks that stand between a program and its packages."""

import tempfile
import unittest
from pathlib import Path

from packager import cargo, linkage, pgo
from packager.commands import Failure
from packager.targets import Linux

ELF = "plet: file format elf64-x86-64\n  NEEDED  libc.so.6\n  0x1 0x00 02 GLIBC_2.2.5\n  0x2 0x00 03 GLIBC_2.17\n"
EXE = "plet.exe: file format pei-x86-64\n\tDLL Name: KERNEL32.dll\n\tDLL Name: api-ms-win-core-synch-l1-2-0.dll\n"


class Linkage(unittest.TestCase):
    def test_versions_are_compared_as_numbers(self) -> None:
        self.assertEqual(linkage.linux_needs(Linux((2, 17)), ELF), "libc.so.6, from glibc 2.17")

    def test_linux_programs_that_need_too_much(self) -> None:
        faults = {
            ELF + "  0x3 0x00 04 GLIBC_2.18\n": "glibc 2.18, but must run on 2.17",
            ELF + "  0x3 0x00 04 GLIBC_ABI_DT_RELR\n": "ABI_DT_RELR",
            ELF + "  NEEDED  libonig.so.5\n": "libonig.so.5",
            EXE: "not one for Linux",
        }
        for headers, message in faults.items():
            with self.subTest(message), self.assertRaisesRegex(Failure, message):
                linkage.linux_needs(Linux((2, 17)), headers)

    def test_only_the_libraries_of_windows_are_allowed(self) -> None:
        self.assertIn("kernel32.dll", linkage.windows_needs(EXE))
        with self.assertRaisesRegex(Failure, "needs libwinpthread-1.dll,"):
            linkage.windows_needs(EXE + "\tDLL Name: libwinpthread-1.dll\n")
        with self.assertRaisesRegex(Failure, "not one for Windows"):
            linkage.windows_needs(ELF)

    def test_a_path_of_the_building_machine_is_found(self) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            program = Path(scratch, "plet")
            program.write_bytes(b"\0cargo/onig/src/lib.rs\0/home/me/plet/vm.rs")
            cargo.reject_paths(program, [Path("/src"), Path("/home/me/.cargo")])
            with self.assertRaisesRegex(Failure, "/home/me/plet/vm.rs"):
                cargo.reject_paths(program, [Path("/home/me/plet")])


def symbol(name: str, digit: str) -> str:
    return f"_ZN7plet_vm{len(name)}{name}17h{digit * 16}E"


def warning(name: str, digit: str) -> str:
    return f"plet_vm.1f-cgu.0: no profile data available for function {symbol(name, digit)} Hash = 7"


class ProfileFit(unittest.TestCase):
    trained = (symbol("run", "a"), "plet_vm.1f-cgu.0;" + symbol("call", "a"), symbol("map", "a"), symbol("map", "b"))

    def test_unused_functions_and_instances_are_no_misses(self) -> None:
        warnings = [warning("unused", "a"), warning("map", "c")]
        self.assertEqual(pgo.measure_fit(self.trained, warnings), pgo.Fit(trained=2, missed=0))

    def test_changed_hashes_are_misses(self) -> None:
        warnings = [warning("run", "b"), warning("call", "b")]
        self.assertEqual(pgo.measure_fit(self.trained, warnings), pgo.Fit(trained=2, missed=2))
