"""Advice in the terms of the algorithm that is running.

One step serves several algorithms, and their parameters differ. So a message states its finding, and adds `advice`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PARAMETER = re.compile(r"\b[A-Z][A-Z_]{2,}\b")
# Outside a run, and in its worker threads, no parameter is known to exist.
_HAS: ContextVar[Callable[[str], bool]] = ContextVar("has", default=lambda _: False)


def advice(*wordings: str) -> str:
    """The first wording whose parameters, in capitals, the running algorithm has; or else the last.

    So the last must suit any reader: it names no parameter, or it names the algorithm that has them.
    """
    has = _HAS.get()
    return next((text for text in wordings if all(map(has, _PARAMETER.findall(text)))), wordings[-1])


@contextmanager
def advising(has: Callable[[str], bool]) -> Iterator[None]:
    """Within this block, `advice` is for an algorithm that `has` some parameters."""
    token = _HAS.set(has)
    try:
        yield
    finally:
        _HAS.reset(token)
