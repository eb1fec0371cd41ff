"""Unpacks what Hadoop's Snappy, LZ4 and Deflate codecs write. Their framing is Hadoop's own."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator

import pyarrow as pa

from walkrank_spark.io import limits

Read = Callable[[int], bytes]

# An LZ4 frame of independent blocks of up to 4 MiB. Only in a frame does Arrow tell how long a block turns out to be.
_LZ4_FRAME = bytes.fromhex("04224d18607073")


class Unpacked:
    """A stream over the pieces that a codec gives."""

    def __init__(self, codec: str, read: Read) -> None:
        unpack = {"hadoop-snappy": _snappy, "hadoop-lz4": _lz4}.get(codec)
        self._pieces, self._rest = _blocks(read, unpack) if unpack else _inflated(read), b""

    def read(self, size: int) -> bytes:
        pieces, held = [self._rest], len(self._rest)
        while held < size and (piece := next(self._pieces, None)) is not None:
            pieces.append(piece)
            held += len(piece)
        data = b"".join(pieces)
        self._rest = data[size:]
        return data[:size]


def _blocks(read: Read, unpack: Callable[[bytes], bytes]) -> Iterator[bytes]:
    """A block is its unpacked length and then chunks, each after its packed length."""
    while prefix := read(4):
        left = _length(prefix)
        while left > 0:
            size = _length(read(4))
            if len(packed := read(size)) < size:
                raise EOFError("a block ends early")
            chunk = unpack(packed)
            if not 0 < len(chunk) <= left:
                raise OSError("a block is not of its stated length")
            left -= len(chunk)
            yield chunk


def _length(prefix: bytes) -> int:
    if len(prefix) < 4:
        raise EOFError("a block ends early")
    return _bounded(int.from_bytes(prefix, "big"))


def _bounded(length: int) -> int:
    if length > limits.CODEC_BLOCK_BYTES:
        raise OSError(f"a block is longer than {limits.CODEC_BLOCK_BYTES >> 20} MiB, which is the limit")
    return length


def _snappy(packed: bytes) -> bytes:
    # The unpacked length comes first, seven bits to a byte.
    digits = next((at + 1 for at, byte in enumerate(packed[:5]) if byte < 0x80), 0)
    size = sum((byte & 0x7F) << 7 * at for at, byte in enumerate(packed[:digits]))
    return pa.decompress(packed, _bounded(size), "snappy").to_pybytes()


def _lz4(packed: bytes) -> bytes:
    frame = _LZ4_FRAME + len(packed).to_bytes(4, "little") + packed + bytes(4)
    return pa.input_stream(pa.py_buffer(frame), "lz4").read()


def _inflated(read: Read) -> Iterator[bytes]:
    data = read(1 << 16)
    while data:
        inflater = zlib.decompressobj()
        while not inflater.eof:
            piece = inflater.decompress(data, 1 << 20)
            yield piece
            data = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            data = data or read(1 << 16)
            if not (data or piece or inflater.eof):
                raise EOFError("the stream ends early")
