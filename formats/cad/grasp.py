"""TICRA .sfc and .rim files: a surface tabulated on a grid, and its rim."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats


@dataclass(frozen=True)
class Tabulated:
    """Heights `z` (n, m) over even steps of `x` (n,) and `y` (m,), in mm."""

    x: Floats
    y: Floats
    z: Floats


def save_sfc(path: Path, title: str, grid: Tabulated) -> None:
    corners = " ".join(f"{value:.9f}" for value in (grid.x[0], grid.y[0], grid.x[-1], grid.y[-1]))
    head = f"{title}\n{corners}\n{len(grid.x)} {len(grid.y)}"
    _save(path, head, grid.z.reshape(-1))


def save_rim(path: Path, title: str, points: Floats) -> None:
    _save(path, f"{title}\n{len(points)}", points)


def load_sfc(path: Path) -> Tabulated:
    numbers = _numbers(path)
    if len(numbers) < 6 or len(numbers) != 6 + numbers[4] * numbers[5]:
        raise CheckError(f"{path.name}: does not hold the grid that it declares.")
    x, y = (np.linspace(numbers[k], numbers[k + 2], int(numbers[k + 4])) for k in (0, 1))
    return Tabulated(x, y, numbers[6:].reshape(len(x), len(y)))


def load_rim(path: Path) -> Floats:
    numbers = _numbers(path)
    if not len(numbers) or len(numbers) != 1 + 2 * numbers[0]:
        raise CheckError(f"{path.name}: does not hold the points that it declares.")
    return numbers[1:].reshape(-1, 2)


def _save(path: Path, head: str, rows: Floats) -> None:
    with path.open("wb") as stream:
        np.savetxt(stream, rows, fmt="%.7f", header=head, comments="")


def _numbers(path: Path) -> Floats:
    try:
        return np.array(path.read_text(encoding="ascii").partition("\n")[2].split(), dtype=float)
    except ValueError:
        raise CheckError(f"{path.name}: holds text where numbers belong.") from None
