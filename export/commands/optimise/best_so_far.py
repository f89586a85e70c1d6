"""The file that holds a search's best design, from its first evaluation until it ends well."""

import contextlib

from ringfocus.core.errors import CheckError, InputError
from ringfocus.geometry.design import Design, is_sealed
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.synthesis import synthesize

from ... import handover
from ...staging import Staging
from ..shared.design_text import save_design

NAME = "best-so-far.toml"


class BestSoFar:
    """Keeps designs in a run's output folder, each as the `text` of the design `given`, changed.

    Each is written in the hidden folder, read back, flushed and then renamed. So the file always
    opens, however the run ends.
    """

    def __init__(self, stage: Staging, text: str, given: Design) -> None:
        self._draft = stage.folder / f"{NAME}.draft"
        self._path = stage.folder.parent / NAME
        self._text = text
        self._given = given
        self._latest: Design | None = None
        #: The new name of a file that an earlier run left under this one.
        self.earlier: str | None = None

    def keep(self, design: Design) -> None:
        """Replace the file. A full disk, or a design that cannot be built, leaves the last one."""
        if design == self._latest:
            return
        with contextlib.suppress(OSError, InputError, CheckError):
            if is_sealed(design):  # a rough stage does not round the cone's seats
                lay_out(synthesize(design))
            save_design(self._draft, self._text, self._given, found=design)
            handover.flush([self._draft])
            if self._latest is None and self._path.exists():
                self.earlier = handover.numbered(self._path.parent, [NAME])[NAME]
                handover.replace(self._path, self._path.with_name(self.earlier))
            handover.replace(self._draft, self._path)
            handover.flush([self._path.parent])
            self._latest = design
        self._draft.unlink(missing_ok=True)

    def remove(self) -> None:
        """Remove the file, once the result is in place."""
        if self._latest is not None:
            self._path.unlink(missing_ok=True)
