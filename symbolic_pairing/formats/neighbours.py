"""The files that a script may name: those in its own folder or below it, and no others."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path, PurePosixPath

from symbolic_pairing import limits
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats.text import read_bytes


class Neighbours:
    """`file` is None for text that came from no file, which has no neighbours."""

    def __init__(self, file: Path | None) -> None:
        self.file = file.resolve() if file is not None and file.is_file() else None
        self.has_moved = False
        self._opened = self._bytes = 0

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        """Nearest first. Links are not followed, as one could lead out of the folder."""
        found: dict[str, list[Path]] = {}
        folders, count = [self.file.parent] if self.file else [], 0
        for folder in folders:
            try:
                with os.scandir(folder) as entries:
                    for entry in entries:
                        if (count := count + 1) > limits.FOLDER_ENTRIES:
                            return found
                        if entry.is_file(follow_symlinks=False):
                            found.setdefault(entry.name.lower(), []).append(Path(entry.path))
                        elif entry.is_dir(follow_symlinks=False) and entry.name[0] not in ".@+":
                            folders.append(Path(entry.path))
            except OSError:
                continue
        return found

    def find(self, written: str, suffixes: Sequence[str], is_code: bool = False) -> Path | None:
        """The file of that name beside the script, or else the only one below it.

        Letter case counts in the name of code, as it does in MATLAB.
        """
        given = PurePosixPath(written.replace("\\", "/"))
        if self.file is None or given.is_absolute() or ".." in given.parts or ":" in written:
            return None
        for suffix in suffixes:
            tail = (*given.parts[:-1], given.name + suffix)
            paths = self._by_name.get(tail[-1].lower(), [])
            exact = [path for path in paths if path.parts[-len(tail) :] == tail]
            lowered = [part.lower() for part in tail]
            alike = [p for p in paths if [x.lower() for x in p.parts[-len(tail) :]] == lowered]
            paths = exact if exact or is_code else alike
            near = [path for path in paths if path.parents[len(tail) - 1] == self.file.parent]
            paths = near if near and not self.has_moved else paths
            if len(paths) > 1:
                places = excerpt(", ".join(sorted(map(self.shown, paths))), 200)
                raise InputError(f"several files fit '{excerpt(written)}': {places}; keep one")
            if paths:
                return paths[0]
        return None

    def required(self, written: str, suffixes: Sequence[str]) -> Path:
        if (path := self.find(written, suffixes)) is None:
            raise InputError(
                f"'{excerpt(written)}' is not in the script's folder or below it, and nothing "
                "outside is opened; put it there"
            )
        return path

    def read(self, path: Path) -> bytes:
        self._opened += 1
        limits.require_within(self._opened, limits.NEIGHBOURS, "the count of files a script reads")
        content = read_bytes(path)
        self.count(len(content))
        return content

    def count(self, size: int) -> None:
        self._bytes += size
        limits.require_within(self._bytes, limits.FILE_BYTES, "the bytes that a script reads")

    def shown(self, path: Path) -> str:
        assert self.file is not None
        return excerpt(path.relative_to(self.file.parent).as_posix(), 100)
