"""The colour of each kind of part, in every file and picture."""

Colour = tuple[float, float, float]

_COLOURS: dict[str, Colour] = {
    "main": (0.78, 0.8, 0.84),
    "sub": (0.9, 0.62, 0.18),
    "carrier": (0.22, 0.42, 0.66),
    "strut": (0.36, 0.38, 0.42),
    "leg": (0.36, 0.38, 0.42),
    "feed": (0.72, 0.3, 0.2),
    "stand": (0.3, 0.52, 0.42),
}


def colour_of(name: str) -> Colour:
    return _COLOURS.get(name.partition("-")[0], _COLOURS["main"])
