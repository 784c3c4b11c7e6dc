"""Puts uploaded files, and what archives hold, into the project's folder `geodata`. It never overwrites a file."""

import filecmp
import lzma
import os
import re
import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from flow.editing.exchange import MOST_UPLOADED
from flow.editing.files.disk import is_inside, unused_name
from flow.readers.gis.conversion import conversion
from flow.readers.gis.formats import GEOMETRY_SUFFIXES
from flow.readers.gis.interlis import INTERLIS_SUFFIXES
from flow.readers.gis.rasters.grid import RASTER_DRIVERS
from flow.text.messages import Message, _, listing, sentences
from flow.text.problems import InputError, Place

FOLDER = "geodata"
MOST_UNPACKED, MOST_FILES = 2_000_000_000, 2000
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".geoparquet")
READ_SUFFIXES = (*GEOMETRY_SUFFIXES, *INTERLIS_SUFFIXES, *RASTER_DRIVERS, *TABLE_SUFFIXES)
_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".wkt", ".tfw", ".tifw", ".wld", ".aux.xml", ".msk")
_STAGING = ".hazardflow-upload-"
_UNSAFE = re.compile(r'[\x00-\x1f<>:"|?*!]|^[. ]|[. ]$')
"""What Windows refuses in a name, what would hide a file, and the "!" that GDAL takes for an archive."""
_CHUNK = 1 << 20


def store_uploads(folder: Path, files: Sequence[tuple[str, Path]]) -> tuple[list[str], list[Message]]:
    """`files` are the name and the content of each. Gives the paths that a project can name, and what to tell."""
    if sum(path.stat().st_size for _name, path in files) > MOST_UPLOADED:
        raise InputError(_("Drop at most {most} MB at a time.", most=MOST_UPLOADED / 1e6))
    if not is_inside(folder, FOLDER):
        raise InputError(_("This is a link that leads out of the project's folder."), Place(FOLDER))
    try:
        for stale in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(stale, ignore_errors=True)
        with TemporaryDirectory(prefix=_STAGING, dir=folder) as scratch:
            staging = _Staging(Path(scratch, "files"))
            for name, path in files:
                staging.take(_parts(name)[-1], path)
            return staging.move_to(folder), staging.notes()
    except OSError as error:
        raise InputError(_("The change was not saved ({reason}).", reason=error.strerror or "")) from error


def named_file(path: PurePosixPath) -> str | None:
    """What a project would name: the file, or the FileGDB that it is part of. None for a companion."""
    whole = next((own for own in (*reversed(path.parents), path) if own.suffix.lower() == ".gdb"), path)
    return str(whole) if whole.suffix.lower() in READ_SUFFIXES else None


def _parts(name: str) -> list[str]:
    parts = [part for part in re.split(r"[\\/]", unicodedata.normalize("NFC", name)) if part not in ("", ".")]
    return [_UNSAFE.sub("_", part) for part in parts] or ["_"]


class _Staging:
    """The files of one drop. They reach the project only once all of them are whole."""

    def __init__(self, root: Path) -> None:
        self.root, self.size = root, 0
        self.names: list[PurePosixPath] = []
        self.skipped: list[str] = []

    def take(self, name: str, path: Path) -> None:
        if not name.lower().endswith(".zip"):
            with path.open("rb") as file:
                return self._write(PurePosixPath(name), file)
        with _unpacking(name), zipfile.ZipFile(path) as archive:
            members = [own for own in archive.infolist() if not own.is_dir() and "__MACOSX" not in own.filename]
            self._check(len(members), sum(own.file_size for own in members))
            home = name[:-4].replace(".", "_") or "_"
            # A FileGDB is often zipped without its folder.
            if any(own.filename.endswith(".gdbtable") and len(_parts(own.filename)) == 1 for own in members):
                home = f"{home.removesuffix('_gdb')}.gdb"
            for member in members:
                if not is_inside(self.root, member.filename):
                    message = _('It holds "{name}", which would lie outside the folder.', name=member.filename)
                    raise InputError(message, Place(name))
                with archive.open(member) as file:
                    self._write(PurePosixPath(home, *_parts(member.filename)), file)
        return None

    def _check(self, count: int, size: int) -> None:
        if len(self.names) + count > MOST_FILES or self.size + size > MOST_UNPACKED:
            message = _(
                "Nothing was added: unpacked, it has more than {count} files or {most} MB. Cut the data to your area.",
                count=MOST_FILES,
                most=MOST_UNPACKED / 1e6,
            )
            raise InputError(message)

    def _write(self, name: PurePosixPath, content: IO[bytes]) -> None:
        if not (named_file(name) or name.name.lower().endswith(_COMPANIONS)):
            return self.skipped.append(name.name)
        if (target := self.root / name).exists():
            raise InputError(_("Nothing was added: two files have this name."), Place(str(name)))
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            while chunk := content.read(_CHUNK):
                self.size += len(chunk)
                self._check(1, 0)
                file.write(chunk)
            file.flush()
            os.fsync(file.fileno())
        return self.names.append(name)

    def move_to(self, folder: Path) -> list[str]:
        """If a name is taken by other content, all go into a new folder: the parts of a Shapefile stay together."""
        home = FOLDER

        def is_taken(name: PurePosixPath) -> bool:
            there = folder / home / name
            is_same = there.is_file() and filecmp.cmp(there, self.root / name, shallow=False)
            return not is_inside(folder, f"{home}/{name}") or (os.path.lexists(there) and not is_same)

        if any(map(is_taken, self.names)):
            home = unused_name(folder, f"{FOLDER}/new")
        # What a project names comes last, so that a kill leaves no Shapefile without its parts.
        for name in sorted(self.names, key=lambda name: named_file(name) == str(name)):
            if not (target := folder / home / name).exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                (self.root / name).replace(target)
        return [f"{home}/{name}" for name in dict.fromkeys(filter(None, map(named_file, self.names)))]

    def notes(self) -> list[Message]:
        if not self.skipped:
            return []
        left = _("These files are of no kind that is read, and were left out: {names}.", names=listing(self.skipped))
        return [sentences(left, None if self.names else conversion(Path(self.skipped[0])))]


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError) as error:
        message = _("It cannot be unpacked. Unpack it yourself, and drop its files.")
        raise InputError(message, Place(name)) from error
