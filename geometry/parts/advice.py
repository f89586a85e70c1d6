"""The search for a value that settles a clash."""

from collections.abc import Callable, Iterator
from typing import Any

from ringfocus.core.errors import InputError
from ringfocus.geometry.design import Design, value_of, with_changes
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import THREADS

# A size at fault is tried smaller and larger by these factors, nearest first.
_FACTORS = (1.05, 1.1, 1.2, 1.35, 1.5, 1.8, 2.2, 3, 4, 6, 10, 20, 50, 200)
# These change the faces, so they are tried last.
_PROPORTIONS = "main.focal_ratio", "sub.diameter"
_TABLES_OF_SIZES = "main", "hub", "ribs", "sub", "horn", "support", "panels", "formed", "mould"
# These say which antenna is wanted, so we never advise leaving them out.
_CHOICES = "apex_distance", "transition", "back", "kind", "stock", "process", "core"


def suggest_fix(design: Design, clash: Clash, attempt: Callable[[Design], object]) -> str:
    """Advice that has been tried: with it, `attempt` meets no clash at all."""

    def fits(changes: dict[str, Any]) -> bool:
        try:
            attempt(with_changes(design, changes))
        except InputError:
            return False
        return True

    defaults = _defaults_of_given_sizes(design)
    suspects = [key for key in clash.keys if key in defaults]
    proportions = [key for key in clash.keys if key in _PROPORTIONS]
    for key in suspects + proportions:
        for value in _candidates(key, value_of(design, key)):
            if not fits({key: value}):
                continue
            if design.shape and key in _PROPORTIONS:
                return f"{key} = {value:g} fits, once [shape] is deleted."
            return f"{key} = {value:g} fits."
    each_alone = [[key] for key in suspects]
    for keys in (*each_alone, suspects, list(defaults)):
        if keys and fits({key: defaults[key] for key in keys}):
            return f"The default fits: leave out {', '.join(keys)}."
    if design.support and fits({"support": None}):
        return "This antenna builds without its [support] table."
    return "No value of these keys alone fits. Try a larger sub.diameter or main.focal_ratio."


def _defaults_of_given_sizes(design: Design) -> dict[str, Any]:
    """The dotted key of each optional size that the user set, with its default."""
    defaults = {}
    for name in _TABLES_OF_SIZES:
        table = getattr(design, name)
        if table is None:
            continue
        for key, info in type(table).model_fields.items():
            is_optional_size = not info.is_required() and key not in _CHOICES
            if is_optional_size and getattr(table, key) != info.default:
                defaults[f"{name}.{key}"] = info.default
    return defaults


def _candidates(key: str, value: object) -> Iterator[float]:
    """Other values for a key, nearest first: fewer of a count, or other threads or sizes."""
    if isinstance(value, int):
        fewest = 3 if key == "ribs.count" else 2
        yield from range(value - 1, fewest - 1, -1)
    elif isinstance(value, float) and key.endswith(".bolt"):
        yield from sorted(THREADS, key=lambda size: abs(size - value))
    elif isinstance(value, float) and value:
        for factor in _FACTORS:
            yield float(f"{value * (1 / factor):.2g}")
            yield float(f"{value * factor:.2g}")
