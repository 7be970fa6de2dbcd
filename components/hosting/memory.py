"""Keeping a server's memory flat over a day of requests."""

import ctypes
import platform

_M_MMAP_THRESHOLD = -3  # from glibc's malloc.h
_LARGE_BYTES = 128 * 1024


def return_large_blocks() -> None:
    """Have each large block mapped by itself, so that freeing it gives the memory back.

    glibc starts that way, but raises its threshold whenever such a block is freed. The buffers
    of requests then leave holes in the heap, about 70 kB for each edit, that are never reused.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
