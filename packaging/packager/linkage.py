"""Checks that a program needs only what every system of its kind has. It reads the headers that `objdump -p` prints."""

import re
from pathlib import Path

from .commands import Failure, run, say
from .targets import Linux, Target, parse_version, show_version

# Those that the manylinux standard allows, and that a program in Rust and C can need.
LINUX_LIBRARIES = {
    *("ld-linux-x86-64.so.2", "libc.so.6", "libdl.so.2", "libgcc_s.so.1"),
    *("libm.so.6", "libpthread.so.0", "librt.so.1", "libutil.so.1"),
}
# Parts of Windows 10, as are all whose names start with `api-ms-win-`.
WINDOWS_LIBRARIES = {
    *("advapi32", "bcrypt", "bcryptprimitives", "combase", "crypt32", "dbghelp", "iphlpapi", "kernel32", "ktmw32"),
    *("msvcrt", "ntdll", "ole32", "oleaut32", "psapi", "shell32", "shlwapi", "ucrtbase", "user32", "userenv", "ws2_32"),
}


def check(target: Target, program: Path) -> None:
    headers = run(["objdump", "-p", program], variables={"LC_ALL": "C"})
    needs = linux_needs(target, headers) if isinstance(target, Linux) else windows_needs(headers)
    say(f"{target.program} needs {needs}")


def linux_needs(target: Linux, headers: str) -> str:
    if "file format elf64-x86-64" not in headers:
        raise Failure("the program is not one for Linux on x86-64")
    libraries = set(re.findall(r"NEEDED +(\S+)", headers))
    if foreign := libraries - LINUX_LIBRARIES:
        raise Failure(f"the program needs {_listed(foreign)}, which not every Linux has")
    versions = set(re.findall(r" GLIBC_(\S+)", headers))
    # Names such as GLIBC_ABI_DT_RELR stand for features of recent releases.
    if too_new := {name for name in versions if not name[0].isdigit() or parse_version(name) > target.glibc}:
        raise Failure(f"the program needs glibc {_listed(too_new)}, but must run on {show_version(target.glibc)}")
    return f"{_listed(libraries)}, from glibc {max(versions, key=parse_version)}" if versions else "no glibc"


def windows_needs(headers: str) -> str:
    if "file format pei-x86-64" not in headers:
        raise Failure("the program is not one for Windows on x86-64")
    libraries = {name.lower() for name in re.findall(r"DLL Name: (\S+)", headers)}
    unlisted = {name for name in libraries if name.removesuffix(".dll") not in WINDOWS_LIBRARIES}
    if foreign := {name for name in unlisted if not name.startswith("api-ms-win-")}:
        raise Failure(f"the program needs {_listed(foreign)}, which is not known to be part of Windows")
    return _listed(libraries)


def _listed(names: set[str]) -> str:
    return ", ".join(sorted(names))
