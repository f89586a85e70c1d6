"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN", help="The design, a TOML file.")]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print every figure.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite files that are not ours.")]
Scale = Annotated[str, typer.Option("--scale", metavar="1:N", help="As 1:4, 1/4 or 0.25.")]
Chord = Annotated[str, typer.Option(metavar="MM", help="The largest chord error in the files.")]
Mould = Annotated[bool, typer.Option("--mould", help="Add the mould, as a [mould] table does.")]
FeedFile = Annotated[
    Path | None,
    typer.Option("--feed", metavar="FILE", help="A horn's far field: TICRA, CST, HFSS or FEKO."),
]
FeedColumns = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="What the feed's table holds, as in theta,phi,-,dB."),
]
CentreFeed = Annotated[
    bool,
    typer.Option("--centre-feed", "--center-feed", help="Move the feed to its phase centre."),
]
MeasuredColumns = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="What a measured table holds, as in angle,field."),
]
Frequency = Annotated[
    list[str] | None,
    typer.Option(metavar="GHZ", help="30, 27.5:31:5, or X, Ku or Ka. Repeat it for more."),
]
Measured = Annotated[
    list[str] | None,
    typer.Option(metavar="PLANE=FILE", help="A measured cut to overlay: long=a.csv, short=b.csv."),
]
Optics = Annotated[
    bool, typer.Option("--geometrical", help="Give the quick geometrical-optics estimate.")
]
