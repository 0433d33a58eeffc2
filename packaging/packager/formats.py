"""Writes archives, wheels and checksums. The same files and the same time give the same bytes."""

import gzip
import hashlib
import io
import stat
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

from .commands import run
from .contents import Files
from .project import Project
from .targets import Linux, Target


def write_archive(project: Project, target: Target, files: Files, folder: Path) -> Path:
    """Everything in it is in one folder, which is named like the archive."""
    stem = f"plet-{project.version}-{target.name}-x86_64"
    entries = {f"{stem}/{name}": files[name] for name in sorted(files)}
    if isinstance(target, Linux):
        return _write_tar(folder / f"{stem}.tar.gz", entries, project.time)
    return _write_zip(folder / f"{stem}.zip", entries, project.time)


def _write_tar(path: Path, files: Files, seconds: int) -> Path:
    with gzip.GzipFile(path, "wb", mtime=seconds) as packed, tarfile.open(fileobj=packed, mode="w") as archive:
        for name, file in files.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.mode, entry.mtime = len(file.content), file.mode, seconds
            archive.addfile(entry, io.BytesIO(file.content))
    return path


def _write_zip(path: Path, files: Files, seconds: int) -> Path:
    with zipfile.ZipFile(path, "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name, time.gmtime(seconds)[:6])
            entry.external_attr = (stat.S_IFREG | file.mode) << 16
            archive.writestr(entry, file.content, zipfile.ZIP_DEFLATED, compresslevel=9)
    return path


def write_wheel(project: Project, files: Files, folder: Path) -> Path:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        unpacked = Path(scratch, "unpacked")
        for name, file in files.items():
            path = unpacked / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(file.content)
            path.chmod(file.mode)
        pack = [sys.executable, "-m", "wheel", "pack", str(unpacked), "--dest-dir", scratch]
        run(pack, variables={"SOURCE_DATE_EPOCH": str(project.time)})
        (wheel,) = Path(scratch).glob("*.whl")
        return wheel.replace(folder / wheel.name)


def write_checksums(project: Project, folder: Path) -> None:
    """They cover every package of this version in the folder, so each system's can be made in a run of its own."""
    packages = sorted(path for path in folder.glob(f"plet-{project.version}-*") if path.is_file())
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in packages]
    (folder / "SHA256SUMS").write_text("".join(lines))
