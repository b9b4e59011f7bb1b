"""Objects with large arrays, in files that are mapped into memory and not read.

A file holds a checksum, the size of a pickle, that pickle, and then the arrays' bytes.
"""

import mmap
import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from falllib._plumbing.cache import is_own, mark_used
from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import replacing

_NUMBER = 8  # bytes
_ALIGNMENT = 64


def write(path: Path, value: Any) -> bool:
    """False if the file could not be written."""
    buffers: list[pickle.PickleBuffer] = []
    pickled = pickle.dumps(value, 5, buffer_callback=buffers.append)
    arrays = [buffer.raw() for buffer in buffers]
    head = pickle.dumps((pickled, [len(each) for each in arrays]))
    checksum = 0
    with suppress(FalllibError):
        with replacing(path) as partial, partial.open("wb") as file:
            file.seek(_NUMBER)
            for part in [memoryview(len(head).to_bytes(_NUMBER) + head), *arrays]:
                padding = bytes(-(file.tell() + len(part)) % _ALIGNMENT)
                file.writelines([part, padding])
                checksum = zlib.crc32(padding, zlib.crc32(part, checksum))
            file.seek(0)
            file.write(checksum.to_bytes(_NUMBER))
        return True
    return False


def is_whole(path: Path) -> bool:
    """Whether :func:`read` can trust the file."""
    with suppress(OSError), path.open("rb") as file:
        expected = file.read(_NUMBER)
        checksum = 0
        while part := file.read(1 << 20):
            checksum = zlib.crc32(part, checksum)
        mark_used(path)
        return is_own(path) and file.tell() > _NUMBER and expected == checksum.to_bytes(_NUMBER)
    return False


def read(path: Path) -> Any:
    """The value, with read-only arrays. None if the file is not there."""
    try:
        with path.open("rb") as file:
            content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    except OSError:
        return None
    end = 2 * _NUMBER + int.from_bytes(content[_NUMBER : 2 * _NUMBER])
    pickled, sizes = pickle.loads(content[2 * _NUMBER : end])
    arrays = []
    for size in sizes:
        start = end + -end % _ALIGNMENT
        end = start + size
        arrays.append(content[start:end])
    return pickle.loads(pickled, buffers=arrays)
