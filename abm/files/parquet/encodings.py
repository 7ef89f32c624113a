"""A column's values in whichever of Parquet's encodings is short, with no compression on top."""

from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array
from abm.engine.compiled import kernel
from abm.engine.distinct import distinct
from abm.files.parquet.thrift import signed, varint

PLAIN, RUNS, DIFFERENCES, DICTIONARY = 0, 3, 5, 8
"""The format's PLAIN, RLE, DELTA_BINARY_PACKED and RLE_DICTIONARY."""

_BLOCK, _MINIBLOCKS = 128, 4
_SHORTEST_MEAN_RUN = 256
_WIDEST_SPAN = 2**30
"""Of whole numbers whose differences, less the smallest, fit in 32 bits with room to spare."""
_HALF = np.uint64(32)


class Encoded(NamedTuple):
    """The bytes of values that are not null, and those of their dictionary if they have one."""

    encoding: int
    values: bytes
    dictionary: bytes = b""
    entries: int = 0


def numbers(values: Array) -> Encoded:
    """Encode an array of float64, int64 or int32."""
    bits = values.view(f"i{values.itemsize}")
    if bits[0] == bits[-1] and (bits == bits[0]).all():
        return Encoded(DICTIONARY, b"\1" + varint(bits.size << 1) + b"\0", bits[:1].tobytes(), 1)
    if values.dtype == np.int64 and int(values.max()) - int(values.min()) < _WIDEST_SPAN:
        return Encoded(DIFFERENCES, _differences(int(values[0]), np.diff(values)))
    found, codes = distinct(values)
    if found.nbytes + codes.size * _width(found.size) / 8 >= values.nbytes:
        return Encoded(PLAIN, values.tobytes())
    return Encoded(DICTIONARY, _indices(codes, found.size), found.tobytes(), found.size)


def labels(codes: Array, texts: list[str]) -> Encoded:
    """Encode text, given as places in `texts`."""
    dictionary = b"".join(with_length(text.encode()) for text in texts)
    indices = _indices(codes.astype(np.uint32), len(texts))
    return Encoded(DICTIONARY, indices, dictionary, len(texts))


def flags(values: Array) -> Encoded:
    """Encode an array of booleans."""
    return Encoded(PLAIN, np.packbits(values, bitorder="little").tobytes())


def presence(known: Array | bool, rows: int) -> bytes:
    """Return the definition levels, given which rows are not null, or that all or none are."""
    if isinstance(known, bool):
        return with_length(varint(rows << 1) + bytes([known]))
    bits = flags(known).values
    return with_length(varint(len(bits) << 1 | 1) + bits)


def with_length(content: bytes) -> bytes:
    """Return `content` after its length in four bytes."""
    return len(content).to_bytes(4, "little") + content


def _width(count: int) -> int:
    """Return the bits that tell `count` things apart; at least one."""
    return max(count - 1, 1).bit_length()


def _indices(codes: Array, count: int) -> bytes:
    """Return places in a dictionary of `count` entries: as runs if those are long, else packed."""
    width, changes = _width(count), codes[1:] != codes[:-1]
    if np.count_nonzero(changes) * _SHORTEST_MEAN_RUN > codes.size:
        packed = _packed(codes, width, 8)
        return bytes([width]) + varint(len(packed) << 1 | 1) + packed.tobytes()
    lasts, size = [*changes.nonzero()[0].tolist(), codes.size - 1], (width + 7) // 8
    runs = zip([-1, *lasts], lasts, codes[lasts].tolist(), strict=False)
    return bytes([width]) + b"".join(
        [varint(last - before << 1) + code.to_bytes(size, "little") for before, last, code in runs]
    )


def _differences(first: int, steps: Array) -> bytes:
    least = int(steps.min())
    width = _width(int(steps.max()) - least + 1)
    blocks = _packed((steps - least).astype(np.uint32), width, _BLOCK)
    head = np.frombuffer(signed(least) + bytes([width] * _MINIBLOCKS), np.uint8)
    body = np.hstack([np.tile(head, (len(blocks), 1)), blocks]).tobytes()
    # The miniblocks after the last step keep their widths, but take no room.
    unused = (len(blocks) * _BLOCK - steps.size) // (_BLOCK // _MINIBLOCKS)
    body = body[: len(body) - unused * blocks.shape[1] // _MINIBLOCKS]
    return varint(_BLOCK) + varint(_MINIBLOCKS) + varint(steps.size + 1) + signed(first) + body


def _packed(codes: Array, width: int, group: int) -> Array:
    """Return a row of bytes for each `group` of codes, which take `width` bits each."""
    groups, size = -(-codes.size // group), group * width // 8
    words = np.zeros(groups * size // 4 + 2, np.uint32)
    _pack(codes, np.uint64(width), words)
    return words.view(np.uint8)[: groups * size].reshape(groups, size)


@kernel
def _pack(codes: Array, width: np.uint64, words: Array) -> None:
    waiting, held, word = np.uint64(0), np.uint64(0), np.uint64(0)
    for place in range(codes.size):
        waiting |= np.uint64(codes[place]) << held
        held += width
        words[word] = waiting
        full = held & _HALF
        waiting, held, word = waiting >> full, held - full, word + (full >> np.uint64(5))
    words[word] = waiting
