"""Writing files that survive a power cut, and that no reader sees half written."""

import os
from pathlib import Path


def make_durable(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        make_durable(folder.parent)


def move_into_place(written: Path, target: Path) -> None:
    make_durable(written)
    make_folder(target.parent)
    written.replace(target)
    make_durable(target.parent)


def write_durably(target: Path, data: bytes) -> None:
    make_folder(target.parent)
    partial = target.with_name(f".{target.name}.partial")
    partial.write_bytes(data)
    move_into_place(partial, target)
