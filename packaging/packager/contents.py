"""Which files go where in an archive and in a wheel."""

from dataclasses import dataclass

from .commands import Failure
from .project import ROOT, Project
from .targets import Linux, Program, Target

# The name that each shell looks for.
COMPLETIONS = {
    "bash": "plet.bash",
    "elvish": "plet.elv",
    "fish": "plet.fish",
    "powershell": "_plet.ps1",
    "zsh": "_plet",
}
# Where a wheel puts the files of an archive, below the prefix that it is installed in.
SHARED = {
    "man/plet.1": "share/man/man1/plet.1",
    "completions/plet.bash": "share/bash-completion/completions/plet",
    "completions/plet.fish": "share/fish/vendor_completions.d/plet.fish",
    "completions/_plet": "share/zsh/site-functions/_plet",
}
LICENCES = ("LICENSE", "THIRD-PARTY-NOTICES.txt")


@dataclass(frozen=True)
class File:
    content: bytes
    mode: int = 0o644


# By their paths.
Files = dict[str, File]


def of_archive(project: Project, target: Target, plet: Program, notices: str) -> Files:
    if (version := plet.run("--version").strip()) != f"plet {project.version}":
        raise Failure(f"{plet.file} is {version}, but the checkout is plet {project.version}")
    files = {
        target.program: File(plet.file.read_bytes(), mode=0o755),
        "LICENSE": File((ROOT / "LICENSE").read_bytes()),
        "THIRD-PARTY-NOTICES.txt": File(notices.encode()),
        "man/plet.1": File(plet.run("man").encode()),
    }
    for shell, name in COMPLETIONS.items():
        files[f"completions/{name}"] = File(plet.run("completions", shell).encode())
    return files


def of_wheel(project: Project, target: Target, archive: Files) -> Files:
    """An installer copies what is in `.data/scripts` to the folder of commands, so no Python runs in front of plet."""
    data, info = f"plet-{project.version}.data", f"plet-{project.version}.dist-info"
    files = {
        f"{data}/scripts/{target.program}": archive[target.program],
        f"{info}/METADATA": _lines(
            "Metadata-Version: 2.4",
            "Name: plet",
            f"Version: {project.version}",
            f"Summary: {project.description}",
            f"License-Expression: {project.licence}",
            *(f"License-File: {name}" for name in LICENCES),
            "Description-Content-Type: text/plain",
            "",
            f"{project.description}. This package holds the `plet` command, and no Python module.",
        ),
        f"{info}/WHEEL": _lines(
            "Wheel-Version: 1.0",
            "Generator: plet-packager",
            "Root-Is-Purelib: false",
            *(f"Tag: py3-none-{platform}" for platform in target.wheel_platforms),
        ),
    }
    files |= {f"{info}/licenses/{name}": archive[name] for name in LICENCES}
    if isinstance(target, Linux):
        files |= {f"{data}/data/{place}": archive[name] for name, place in SHARED.items()}
    return files


def _lines(*lines: str) -> File:
    return File("".join(f"{line}\n" for line in lines).encode())
