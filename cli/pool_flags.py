"""The flags that say where parallel work runs."""

from typing import Annotated

import typer

Workers = Annotated[
    int | None,
    typer.Option(min=1, max=1024, help="Processes on this machine; by default one a core."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on the Dask cluster of this scheduler.")
]
