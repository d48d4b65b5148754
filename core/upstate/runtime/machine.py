"""The memory and the cores that this process may use, a container's limits included."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Iterator


@functools.cache
def memory(root: str = "/") -> int:
    """The bytes of memory that this process may use. `root` is the root of the file system."""
    try:
        total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        import psutil

        total = psutil.virtual_memory().total
    for group in _groups(root, "memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            total = min([total, *_numbers(group, name)])
    return total


def cores(root: str = "/") -> int:
    """The number of cores that this process may use, limited by its quota of processor time."""
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), _quota(root))
    return os.cpu_count() or 1


@functools.cache
def _quota(root: str) -> int:
    least = os.cpu_count() or 1
    for group in _groups(root, "cpu"):
        version_1 = [*_numbers(group, "cpu.cfs_quota_us"), *_numbers(group, "cpu.cfs_period_us")]
        for numbers in (_numbers(group, "cpu.max"), version_1):
            if len(numbers) == 2:
                least = min(least, math.ceil(numbers[0] / numbers[1]))
    return least


def _groups(root: str, controller: str) -> Iterator[str]:
    """The folders of this process's control group and of those above it, whose limits hold too."""
    paths = {""}
    for line in _text(os.path.join(root, "proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            names = path.strip("/").split("/")
            paths |= {"/".join(names[:depth]) for depth in range(1, len(names) + 1)}
    for mount in ("", controller):  # version 2 has one tree, and version 1 has one a controller
        for path in paths:
            yield os.path.join(root, "sys/fs/cgroup", mount, path)


def _numbers(folder: str, name: str) -> list[int]:
    """The limits in a file of a control group. "max" and -1 mean no limit, and are left out."""
    words = _text(os.path.join(folder, name)).split()
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _text(path: str) -> str:
    try:
        with open(path) as file:
            return file.read()
    except OSError:
        return ""
