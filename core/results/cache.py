"""Keep what is worked out from a snapshot, or from its beats, for as long as that lives.

Only the function that computes a value can store it, and import-linter keeps the window out.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from ..parked import parked

Compute = TypeVar("Compute", bound=Callable[..., Any])


def cached(compute: Compute) -> Compute:
    """Keep the value in the first argument, a `Results` or a `BeatLevel`.

    Further positional arguments tell values apart. Keyword arguments, such as `progress`, do not.
    """

    @wraps(compute)
    def from_cache(owner: Any, *key: Any, **options: Any) -> Any:
        values = _values(from_cache, owner)
        if key not in values:
            value = compute(owner, *key, **options)
            values[key] = parked(value) if isinstance(value, np.ndarray) else value
        return values[key]

    return cast(Compute, from_cache)


def is_cached(compute: Callable[..., Any], owner: Any, *key: Any) -> bool:
    """Whether the `cached` function would answer at once."""
    return key in _values(compute, owner)


def _values(compute: Callable[..., Any], owner: Any) -> dict[tuple[Any, ...], Any]:
    return vars(owner).setdefault("_cache", {}).setdefault(compute, {})
