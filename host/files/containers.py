"""Archives and instruments' containers, whose headers must not be taken for raw samples."""

import re
import shlex
import struct
import tarfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_UNPACK = "unpack it, and name the file that holds the samples"
_EXPORT = "export the samples from the program that wrote it, as raw I and Q, .mat or CSV"
_SKIP = "give the size of its header with --header-bytes, and the samples' type with --format"


def _piped(program: str) -> str:
    return f"unpack it, or pipe it in with `{program} FILE | frftgen ... - --format TYPE`"


# Each mark is too long to be the start of raw samples by chance.
_MARKED = (
    (rb"PK\x03\x04[\x0a-\x3f]\0", "a zip archive", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\xfd7zXZ\0", "an xz archive", _piped("xzcat")),
    (rb"BZh[1-9]1AY&SY", "a bzip2 archive", _piped("bzcat")),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _piped("zstdcat")),
    (rb"\x04\x22\x4d\x18[\x40-\x7f]", "an LZ4 archive", _piped("lz4cat")),
    (rb"\{TYPE: ?[\w-]*WV", "an R&S waveform file", _EXPORT),
    (rb"TDSm....[\x68\x69]\x12\0\0", "an NI TDMS file", _EXPORT),
    (rb"RSASIQHT:", "a Tektronix SIQ file", _SKIP),
    (rb"<DataFile offset=", "a Tektronix TIQ file", _SKIP),
    (rb"..:WFM#00\d", "a Tektronix WFM file", _EXPORT),
    (rb"(#\d{2,10})?WAVEDESC", "a LeCroy waveform file", _EXPORT),
    (rb"(AG|RG)[01]\d......\0\0", "an oscilloscope's binary waveform file", _EXPORT),
    (rb"ZIQ_[\0\1][\x08\x10\x20]", "a SatDump ZIQ file", _EXPORT),
    (rb"CDF[\1\2\5]\0", "a classic NetCDF file", "convert it with `nccopy -k nc4`"),
    (
        rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n....(M<\+\x1a|\x1a\+<M)",
        "a packet capture",
        "take the samples out of its packets first",
    ),
    (
        rb"\x09\x07\x02\0(?=.{0,160}rx_rate).{0,160}strt",
        "a GNU Radio file with inline headers",
        "write it out with a File Meta Source and a plain File Sink",
    ),
    (
        rb'(\xef\xbb\xbf)?\s*\{\s*"(global|captures|annotations)"\s*:',
        "SigMF metadata",
        "name it .sigmf-meta, beside its .sigmf-data, and leave out --format",
    ),
)
_BLUE_TYPES = {"B": "s8", "I": "s16", "L": "s32", "F": "f32", "D": "f64"}
_IQ_TAR_TYPES = {"int8": "s8", "int16": "s16", "int32": "s32", "float32": "f32", "float64": "f64"}
_MOST_MEMBERS = 16


def container(path: Path, head: bytes) -> str | None:
    """What a file that starts with ``head`` is, and how to get at its samples; or None."""
    describers: tuple[Callable[[Path, bytes], str | None], ...] = (_tar, _gzip, _blue, _sdriq)
    for describe in describers:
        if found := describe(path, head):
            return found
    for mark, name, way_out in _MARKED:
        if re.match(mark, head, re.DOTALL):
            return f"{name}: {way_out}"
    return None


def _tar(path: Path, head: bytes) -> str | None:
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.HeaderError:
        return None
    names, xml = [], b""
    with suppress(tarfile.TarError, ValueError), tarfile.open(path, "r:") as archive:
        for _, member in zip(range(_MOST_MEMBERS), archive, strict=False):
            names.append(member.name)
            if member.isfile() and member.name.endswith(".xml"):
                xml += file.read(1 << 16) if (file := archive.extractfile(member)) else b""
    if any(name.endswith(".sigmf-meta") for name in names):
        return "a SigMF archive: name it .sigmf, and leave out --format"
    if b"RS_IQ_TAR" not in xml:
        return f"a tar archive: {_UNPACK}"
    words = "its data file with the --format and --sample-rate that its XML file states"
    for name in names:
        match = re.search(r"\.(complex|real)\.1ch\.(\w+)$", name)
        if match and match[2] in _IQ_TAR_TYPES:
            format = "c" * (match[1] == "complex") + _IQ_TAR_TYPES[match[2]]
            words = f"{shlex.quote(name)} with --format {format}"
            if clock := re.search(rb"<Clock[^>]*>\s*([\d.eE+]{1,30})\s*<", xml):
                words += f" --sample-rate {clock[1].decode()}"
    return f"an R&S iq-tar archive: unpack it with `tar xf`, and read {words}"


def _gzip(path: Path, head: bytes) -> str | None:
    if re.match(rb"\x1f\x8b\x08[\0-\x1f]", head):
        with suppress(zlib.error):
            zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, 1 << 16)
            return f"a gzip archive: {_piped('zcat')}"
    return None


def _blue(path: Path, head: bytes) -> str | None:
    if not re.match(rb"BLUE(EEEI|IEEE)", head):
        return None
    name, head = "a MIDAS BLUE file", head.ljust(512, b"\0")
    order = "<" if head[4:8] == b"EEEI" else ">"
    start, size, _, kind = struct.unpack_from(f"{order}ddi2s", head, 32)
    (interval,) = struct.unpack_from(f"{order}d", head, 264)
    part = _BLUE_TYPES.get(chr(kind[1]))
    length = path.stat().st_size
    is_plain = part and kind[:1] in b"CS" and (head[8:12] == b"EEEI" or part == "s8")
    if not is_plain or not (0 < start < start + size <= length):
        return f"{name}: convert it to SigMF, or if its samples are little-endian, {_SKIP}"
    flags = f"--format {'c' * (kind[:1] == b'C')}{part} --header-bytes {start:.0f}"
    if 1e-100 < interval < 1e100:
        flags += f" --sample-rate {1 / interval:.12g}"
    if start + size < length:  # Keywords follow the samples.
        flags += f" --trailing-bytes {length - start - size:.0f}"
    return f"{name}: read its samples with {flags}"


def _sdriq(path: Path, head: bytes) -> str | None:
    """SDRangel's header has no mark, but it ends in a checksum."""
    if len(head) < 32:
        return None
    rate, _, _, bits, _, checksum = struct.unpack_from("<IQQIII", head)
    if bits not in (16, 24) or checksum != zlib.crc32(head[:28]):
        return None
    flags = f"--format {'cs16' if bits == 16 else 'cs32'} --header-bytes 32 --sample-rate {rate}"
    return f"an SDRangel .sdriq file: read its samples with {flags}"
