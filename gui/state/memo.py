"""What a view has worked out from results, kept by the view and not in the core's own caches."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])


def kept_with_subject(function: Function) -> Function:
    """Cache a function's values for as long as its first argument lives."""
    values: WeakKeyDictionary[object, dict[Hashable, Any]] = WeakKeyDictionary()

    @wraps(function)
    def cached(subject: object, *arguments: Hashable) -> Any:
        known = values.setdefault(subject, {})
        if arguments not in known:
            known[arguments] = function(subject, *arguments)
        return known[arguments]

    return cast(Function, cached)
