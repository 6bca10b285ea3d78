"""Zip files, which workbooks are too. They are unpacked in memory only, so no path inside one is ever followed."""

import zlib
from collections.abc import Mapping
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from rotable.network import limits
from rotable.network.errors import NetworkError, quoted


def unpack(name: str, content: bytes) -> dict[str, bytes]:
    # Counted first, since opening the archive makes an object for each.
    if content.count(b"PK\x01\x02") > limits.ARCHIVE_MEMBERS:
        raise NetworkError(f"{name} holds more files than the limit of {limits.ARCHIVE_MEMBERS:,}. Leave some out.")
    try:
        with ZipFile(BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
            require_size(name, sum(member.file_size for member in members), limits.UNPACKED_BYTES, "unpacks to")
            files: dict[str, bytes] = {}
            for member in members:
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
    if member.flag_bits & 1:
        raise NetworkError(f"{name} is protected by a password. Save a copy without one.")
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others cannot be stopped at a size
        raise NetworkError(f"{name} uses an unusual compression. Zip it again with the standard one, deflate.")
    if member.filename in files:
        raise NetworkError(f"{name} holds {quoted(member.filename)} twice. Keep one.")


def require_size(name: str, size: int, limit: int = limits.FILE_BYTES, verb: str = "takes") -> None:
    if size > limit:
        problem = f"{name} {verb} {-(-size // 2**20):,} MB, and the limit is {limit // 2**20:,} MB."
        raise NetworkError(f"{problem} Leave out what is not part of the network, or use rows for groups of locations.")


def pack(files: Mapping[str, bytes], compress: bool = True) -> bytes:
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, content in files.items():
            # OpenDocument wants its `mimetype` readable in place.
            member = ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, ZIP_DEFLATED if compress and name != "mimetype" else ZIP_STORED)
    return packed.getvalue()
