"""Users' names as the names of files."""

import hashlib
import re


def slug(name: str) -> str:
    """A ship's name as the name of a file. Distinct names stay distinct, on a disk that ignores case too."""
    safe = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:60]
    return safe if safe == name else f"{safe or 'ship'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
