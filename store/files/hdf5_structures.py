"""Checks of the structures that HDF5 1.8 stores without a checksum.

The library trusts them. A damaged heap makes it loop for ever, and a damaged index makes it crash
or give zeros for samples. Each function raises ValueError for a structure that is not sound. The
layouts are those of the HDF5 File Format Specification, with addresses and lengths of 8 bytes.
"""

import struct
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

Read = Callable[[int, int], bytes]
"""The given number of bytes at an address. It raises ValueError beyond the end of the file."""

HEAP_SIGNATURE = b"GCOL\x01"
NODE_SIGNATURE = b"TREE\x01"
_HEAP_HEAD = struct.Struct("<8xQ")
_HEAP_OBJECT = struct.Struct("<H6xQ")
_FREE_SPACE = 0
_NODE_HEAD = struct.Struct("<5xBH16x")
_MOST_CHILDREN = 64
_ADDRESS_BYTES = 8
_BAD_HEAP, _BAD_INDEX = "its store of texts is broken", "its index of blocks is broken"


def heap_sizes(read: Read, address: int) -> dict[int, int]:
    """The size of each text in a global heap, by its index. The texts must fill the heap."""
    head = read(address, _HEAP_HEAD.size)
    (size,) = _HEAP_HEAD.unpack(head)
    if not head.startswith(HEAP_SIGNATURE):
        raise ValueError(_BAD_HEAP)
    heap, place = read(address, size), _HEAP_HEAD.size
    sizes: dict[int, int] = {}
    while place + _HEAP_OBJECT.size <= size:
        index, length = _HEAP_OBJECT.unpack_from(heap, place)
        if index == _FREE_SPACE and place + length == size:
            return sizes
        if index == _FREE_SPACE or index in sizes:
            raise ValueError(_BAD_HEAP)
        sizes[index] = length
        place += _HEAP_OBJECT.size + length + -length % 8
    if place > size:
        raise ValueError(_BAD_HEAP)
    return sizes


class _Node(NamedTuple):
    """Child n holds the chunks from `keys[n]` up to `keys[n + 1]`. At level 0 it is a chunk."""

    level: int
    keys: list[tuple[int, ...]]
    children: list[int]


def check_index_node(read: Read, address: int, size: int) -> None:
    """A node of the B-tree of chunks has rising keys, which enclose those of its children."""
    keys_bytes = size - _NODE_HEAD.size - _MOST_CHILDREN * _ADDRESS_BYTES
    key_bytes, odd = divmod(keys_bytes, _MOST_CHILDREN + 1)
    if odd or key_bytes < 16 or key_bytes % 8:
        return  # Another program chose a size of node that gripline never writes.
    # A key is the chunk's size and filter mask, its offset in each dimension, and a zero.
    entry = struct.Struct(f"<8x{key_bytes // 8 - 1}QQ")
    node = _node(read(address, size), entry)
    if node.level == 0:
        return
    for child_address, (low, high) in zip(node.children, pairwise(node.keys), strict=True):
        child = _node(read(child_address, size), entry)
        if child.level != node.level - 1 or child.keys[0] < low or child.keys[-1] > high:
            raise ValueError(_BAD_INDEX)


def _node(data: bytes, entry: struct.Struct) -> _Node:
    level, count = _NODE_HEAD.unpack_from(data)
    if not data.startswith(NODE_SIGNATURE) or count > _MOST_CHILDREN:
        raise ValueError(_BAD_INDEX)
    # The last key has no child after it.
    body = (data + bytes(_ADDRESS_BYTES))[_NODE_HEAD.size :][: (count + 1) * entry.size]
    entries = list(entry.iter_unpack(body))
    keys = [fields[:-1] for fields in entries]
    if any(low >= high or low[-1] for low, high in pairwise(keys)):
        raise ValueError(_BAD_INDEX)
    return _Node(level, keys, [fields[-1] for fields in entries[:-1]])
