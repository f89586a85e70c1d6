"""Sizes for a scale model, raised where a printer could not make them."""

from dataclasses import dataclass, field

#: In mm: the smallest hole that prints, and the least plastic beside a hole.
MIN_PRINTED_HOLE = 2.0
MIN_PRINTED_LIGAMENT = 0.8


@dataclass(frozen=True, kw_only=True)
class ModelScale:
    """A scale, and the thinnest wall in mm that prints. `notes` gathers what had to change."""

    factor: float
    min_wall: float
    notes: list[str] = field(default_factory=list)

    def size(self, name: str, full_size: float, floor: float | None = None) -> float:
        """`full_size` to scale, but at least `floor`, by default the thinnest wall. 0 stays 0."""
        if not full_size:
            return 0.0
        floor = floor or self.min_wall
        if full_size * self.factor < floor:
            self.note_raised(name, full_size * self.factor, floor)
        return max(full_size * self.factor, floor)

    def note_raised(self, name: str, size: float, floor: float) -> None:
        self.notes.append(f"{name}: {size:.3g} mm raised to {floor:g} mm to print.")


def min_ligament(is_printed: bool) -> float:
    """A floor in mm on the material beside a hole. Metal has only its share of the hole's size."""
    return MIN_PRINTED_LIGAMENT if is_printed else 0.0
