"""Features that do not fit, and the search for a value that does."""

from collections.abc import Callable, Iterator
from typing import Any

from ringfocus.core.errors import InputError
from ringfocus.geometry.design import Design, value_of, with_changes

from .fasteners import THREADS

# A size at fault is tried smaller and larger by these factors, nearest first.
_STEPS = (1.05, 1.1, 1.2, 1.35, 1.5, 1.8, 2.2, 3, 4, 6, 10, 20, 50, 200)


# These change the faces, so they are tried last.
_PROPORTIONS = "main.focal_ratio", "sub.diameter"


class Clash(InputError):
    """Features that do not fit, with the design keys that could settle it."""

    def __init__(self, cause: str, *keys: str) -> None:
        super().__init__(f"{', '.join(keys)}: {cause}.")
        self.keys = keys

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


def suggest_fix(design: Design, clash: Clash, attempt: Callable[[Design], object]) -> str:
    """Advice that has been tried: with it, `attempt` meets no clash at all."""

    def fits(changes: dict[str, Any]) -> bool:
        try:
            attempt(with_changes(design, changes))
        except InputError:
            return False
        return True

    given = _given(design)
    suspects = [key for key in clash.keys if key in given]
    for key in (*suspects, *(key for key in clash.keys if key in _PROPORTIONS)):
        for value in _candidates(key, value_of(design, key)):
            if fits({key: value}):
                anew = ", once [shape] is deleted" if design.shape and key in _PROPORTIONS else ""
                return f"{key} = {value:g} fits{anew}."
    for keys in (*([key] for key in suspects), suspects, [*given]):
        if keys and fits({key: given[key] for key in keys}):
            return f"The default fits: leave out {', '.join(keys)}."
    if design.support and fits({"support": None}):
        return "This antenna builds without its [support] table."
    return "No value of these keys alone fits. Try a larger sub.diameter or main.focal_ratio."


def _given(design: Design) -> dict[str, Any]:
    """The optional sizes that the user set, each with its default."""
    return {
        f"{name}.{key}": field.default
        for name in ("main", "hub", "ribs", "sub", "horn", "support", "panels", "mould")
        if (table := getattr(design, name))
        for key, field in type(table).model_fields.items()
        if not field.is_required()
        and key not in ("apex_distance", "transition", "back", "kind", "stock")
        and getattr(table, key) != field.default
    }


def _candidates(key: str, value: object) -> Iterator[float]:
    if isinstance(value, int):
        fewest = 3 if key == "ribs.count" else 2
        yield from range(value - 1, fewest - 1, -1)
    elif isinstance(value, float) and key.endswith(".bolt"):
        yield from sorted(THREADS, key=lambda size: abs(size - value))
    elif isinstance(value, float) and value:
        for step in _STEPS:
            yield from (float(f"{value * factor:.2g}") for factor in (1 / step, step))
