"""The interface of a command, and the options that several commands have in common."""

import inspect
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from ringfocus.core.band import BandLike
from ringfocus.core.options import Option

from ...labels import TextRows, tables
from ...result import Figures

Result = TypeVar("Result")
PathLike = str | os.PathLike[str]
#: Called with the fraction of the work that is done.
ProgressCallback = Callable[[float], None] | None

OutFolder = Annotated[PathLike, Option("The folder to write to.", "DIR", also="--out")]
Force = Annotated[bool, Option("Overwrite files that ringfocus did not write.")]
WithMould = Annotated[bool, Option("Add the mould, as a [mould] table does.")]
Scale = Annotated[float | str, Option("The scale, as 1:4, 1/4 or 0.25.", "1:N", default_text="1:1")]
ChordTolerance = Annotated[float | str, Option("The maximum chord error in the files.", "MM")]
Frequencies = Annotated[
    BandLike | None,
    Option("30, 27.5:31:5, or C, X, Ku or Ka. Repeat the flag for more.", "GHZ", repeats=True),
]


@dataclass(frozen=True, kw_only=True)
class Command(Generic[Result]):
    """A command's function, and how its result is shown on a terminal.

    `run` returns an `Output`, or a `Summary` if it writes no files. Each of its parameters that is
    annotated with an `Option` becomes a flag, or an argument if it is positional. The command line
    supplies any that are named `antenna`, `source`, `progress` and `best_so_far`.

    `brief` picks the tables that are printed, and `whole` those of --verbose. `details` gives any
    text that --verbose adds.
    `last_line` follows the list of files. The exit status is 1 unless the result
    has `passed`. A command that `logs_progress` reports it even where there is no terminal.
    One that `takes_design` gets the design as its `antenna`, which may then have none.
    """

    run: Callable[..., Result]
    brief: Callable[[Figures], Iterable[TextRows]] = lambda figures: ()
    whole: Callable[[Figures], Iterable[TextRows]] = tables
    details: Callable[[Result], str] = lambda result: ""
    last_line: Callable[[Result], str] = lambda result: ""
    passed: Callable[[Result], bool] = lambda result: True
    progress_title: str = "Solving"
    logs_progress: bool = False
    takes_design: bool = False

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return dict(inspect.signature(self.run).parameters)

    @property
    def options(self) -> dict[str, Option]:
        """The declaration of each option, by its keyword."""
        return {
            name: note
            for name, parameter in self.parameters.items()
            for note in getattr(parameter.annotation, "__metadata__", ())
            if isinstance(note, Option)
        }

    def is_argument(self, keyword: str) -> bool:
        """Return whether an option is given by position on the command line, with no flag."""
        is_keyword = self.parameters[keyword].kind is inspect.Parameter.KEYWORD_ONLY
        return not is_keyword and keyword != "directory"

    def default_text(self, keyword: str) -> str | None:
        """Return an option's default as a user would type it, or None if it has none."""
        default: Any = self.parameters[keyword].default
        if isinstance(default, str):
            return default
        number = f"{default:g}" if type(default) in (int, float) else None
        return self.options[keyword].default_text or number


def shell_word(word: Path | str) -> str:
    """Quote a word for a command that is to be pasted. Double quotes suit every shell."""
    return f'"{word}"' if re.search(r"[\s&()';]", str(word)) else str(word)
