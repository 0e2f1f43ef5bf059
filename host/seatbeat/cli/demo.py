"""`seatbeat demo`."""

from pathlib import Path
from typing import Annotated

import typer

from seatbeat.cli.common.device_options import Runtime, Via
from seatbeat.cli.common.output import JsonFlag, check_outputs, print_json


def command(
    report: Annotated[Path, typer.Option(metavar="FILE.html", help="Where to write it.")] = Path(
        "seatbeat-demo.html"
    ),
    via: Via = None,
    runtime: Runtime = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a synthetic driver through the firmware on a virtual board, to a report.

    Example: seatbeat demo --report drive.html
    """
    from seatbeat.cli.analyze import show
    from seatbeat.cli.common.narration import Narrator
    from seatbeat.demo import CAVEAT, DRIVE_S, run_demo
    from seatbeat.link import LinkOptions
    from seatbeat.progress import Progress

    check_outputs(report)
    with Progress("recorded", DRIVE_S, "s") as progress:
        demo = run_demo(report, LinkOptions(via, runtime), Narrator(progress))
    if as_json:
        print_json(demo.analysis.as_dict() | {"recording": demo.recording, "report": str(report)})
        return
    show(demo.analysis)
    print(f"\n{demo.comparison()}\n{CAVEAT}")
    print(f"\nReport: {report.resolve()}\nNext, for the live page: seatbeat monitor virtual")
