"""What `kit` says of its pieces."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from ringfocus.export.kit.save import SavedKit
from ringfocus.formats.cad.threemf import can_write_3mf

from .view import Caution, Concern, View, present

if TYPE_CHECKING:  # it loads the solver
    from ringfocus.export.kit.on_air import OnAir

_NO_PLATES = "lib3mf is not installed here, so no 3MF plates were written. Print the STL pieces."


def kit_view(kit: SavedKit, scale: float, frequency: float | None, on_air: "OnAir | None") -> View:
    """`frequency` is the full-size antenna's, in GHz. The model's is higher by its scale."""
    return View(
        {
            "scale": scale,
            "frequency_ghz": frequency and frequency / scale,
            "piece_count": len(kit.checks),
            "plate_count": max(kit.plates.values()),
            "filament_g": sum(check.filament_g for check in kit.checks.values()),
            "pieces": {
                name: asdict(check) | {"plate": kit.plates[name]}
                for name, check in kit.checks.items()
            },
            "hardware": kit.hardware,
            "proof": present(**asdict(kit.proof)),
            **present(on_air=on_air and asdict(on_air)),
        },
        cautions=[] if can_write_3mf() else [Caution(Concern.OUTPUT_FILE, _NO_PLATES)],
    )
