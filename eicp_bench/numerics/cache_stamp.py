"""Keeps numba's disk cache from serving stale code.

numba watches only the file of the function that it caches, not those of the functions that this
one calls. It names the cache after the function, so a digest in that name covers the rest.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def stamped(function: Function, *others: str) -> Function:
    """The function, renamed so that an edit in its folder or these files has it compiled again."""
    paths = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in [*paths, *map(Path, others)])
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:8]
    return function
