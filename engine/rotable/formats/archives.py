"""Zip archives, which include xlsx and ods workbooks.

An archive is unpacked in memory only, so no path inside it is ever followed on disk.
"""

import math
import zlib
from collections.abc import Mapping
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from rotable.base.progress import checkpoint
from rotable.network import limits
from rotable.network.errors import NetworkError, quoted

_MEMBER_SIGNATURE = b"PK\x01\x02"
_ENCRYPTED = 1
"""The bit of a member's flags that says that it has a password."""
_MEGABYTE = 2**20


def unpack(name: str, content: bytes) -> dict[str, bytes]:
    """Return the files of an archive by their paths. A damaged or oversized archive is refused."""
    # The members are counted by their signature first, because opening the archive makes an object for each.
    if content.count(_MEMBER_SIGNATURE) > limits.ARCHIVE_MEMBERS:
        raise NetworkError(f"{name} holds more files than the limit of {limits.ARCHIVE_MEMBERS:,}. Leave some out.")
    try:
        with ZipFile(BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
            require_size(name, sum(member.file_size for member in members), limits.UNPACKED_BYTES, "unpacks to")
            files: dict[str, bytes] = {}
            for member in members:
                checkpoint()
                member.filename = member.filename.replace("\\", "/").lstrip("/")  # as some Windows programs write it
                _require_plain(name, member, files)
                with archive.open(member) as file:
                    files[member.filename] = file.read(member.file_size)  # no more, even if the stated size is false
            return files
    except NetworkError:
        raise
    except (BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError, OverflowError):
        raise NetworkError(f"{name} is damaged or incomplete. Save or download it again.") from None


def _require_plain(name: str, member: ZipInfo, files: Mapping[str, bytes]) -> None:
    """Refuse a member that has a password, an unusual compression, or the name of an earlier member."""
    if member.flag_bits & _ENCRYPTED:
        raise NetworkError(f"{name} is protected by a password. Save a copy without one.")
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others cannot be stopped at a size
        raise NetworkError(f"{name} uses an unusual compression. Zip it again with the standard one, deflate.")
    if member.filename in files:
        raise NetworkError(f"{name} holds {quoted(member.filename)} twice. Keep one.")


def require_size(name: str, size: int, limit: int = limits.FILE_BYTES, verb: str = "takes") -> None:
    """Refuse a size in bytes that is past the limit. `verb` stands between the name and the size in the message."""
    if size > limit:
        problem = f"{name} {verb} {math.ceil(size / _MEGABYTE):,} MB, and the limit is {limit // _MEGABYTE:,} MB."
        raise NetworkError(f"{problem} Leave out what is not part of the network, or use rows for groups of locations.")


def pack(files: Mapping[str, bytes], compress: bool = True) -> bytes:
    """Return a zip archive of these files."""
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, content in files.items():
            # OpenDocument wants its `mimetype` readable in place.
            member = ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, ZIP_DEFLATED if compress and name != "mimetype" else ZIP_STORED)
    return packed.getvalue()
