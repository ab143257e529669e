"""The commands and their flags."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

from ipfcore.cli import commands
from ipfcore.cli.app import run_app
from ipfcore.cli.evaluate import run_evaluate
from ipfcore.cli.infer import run_infer, run_learn
from ipfcore.cli.periods import add_districts, add_period
from ipfcore.cli.reading import add_inputs
from ipfcore.cli.terminal import note
from ipfcore.datasets.windows import WINDOWS
from ipfcore.exporting.formats import FORMATS
from ipfcore.formatting import listed
from ipfcore.inference.hour_totals import TRUST
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import REPAIRS, Settings
from ipfcore.poisson.experiments import EXPERIMENTS
from ipfcore.version import __version__

Run = Callable[[argparse.Namespace], None]
_HOUR_HELP = 'such as 2024-09-24T08; 08 in a day with no date; or a period, such as "AM peak"'


class _LastValue(argparse.Action):
    """Stores a flag's value, and says so when that replaces an earlier one."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        arguments: argparse.Namespace,
        value: object,
        flag: str | None = None,
    ) -> None:
        given = vars(arguments).setdefault("given", {})
        if flag and given.setdefault(flag, value) != value:
            note(f"{flag} takes one value, so the earlier {given[flag]} has no effect.")
            given[flag] = value
        setattr(arguments, self.dest, value)


def _run_with_notes(run: Run, arguments: argparse.Namespace) -> None:
    """Runs a command, and notes each flag that has no effect."""
    if not getattr(arguments, "files", True):
        reading = argparse.ArgumentParser()
        add_inputs(reading)
        if any(getattr(arguments, name) for name in vars(reading.parse_args([])) if name != "example"):
            note("The reading flags have no effect: no files were given.")
    if getattr(arguments, "district_column", None) is not None and arguments.districts is None:
        note("--district-column has no effect: no --districts were given.")
    if run is run_app:  # a server's warnings belong in its log
        run(arguments)
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("always", ".* has no effect: ")
        warnings.showwarning = lambda message, *where, **more: note(str(message))
        run(arguments)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ipfcore", description="Who travelled where in each hour, by iterative proportional fitting."
    )
    parser.add_argument("--version", action="version", version=f"ipfcore {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, purpose: str, run: Run, reads: bool = True) -> argparse.ArgumentParser:
        """Add a subcommand. One that `reads` takes files and the reading flags."""
        sub = subparsers.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        sub.register("action", None, _LastValue)
        sub.set_defaults(run=partial(_run_with_notes, run))
        if reads:
            add_inputs(sub)
        return sub

    _add_app(command("app", "open the dashboard, with any files loaded", run_app))
    _add_json(command("inspect", "say what the files hold and what was left out", commands.run_inspect))
    _add_infer(command("infer", "estimate hourly flows, or a period's, and write them to a file", run_infer))

    evaluate = command("evaluate", "score methods against the true flows of a day or a period", run_evaluate)
    evaluate.add_argument("--day", help="such as 2024-09-24 (default: the day of the busiest hour)")
    evaluate.add_argument(
        "--method", action="append", choices=METHODS, help="repeatable (default: all that apply)"
    )
    add_period(evaluate, mean=False)
    add_districts(evaluate)
    _add_settings(evaluate)
    _add_json(evaluate)

    learn = command("learn", "learn an aggregate from the counts alone, and write it as CSV", run_learn)
    learn.add_argument("--out", required=True, help="the CSV file to write: origin, destination, count")
    _add_travel(learn)

    convert = command("convert", "save the files as one data set that reopens at once", commands.run_convert)
    convert.add_argument("--out", required=True, metavar="NAME", help="the file to write, by custom NAME.ipf")

    experiment = command(
        "experiment", "run one of the paper's simulations", commands.run_simulation, reads=False
    )
    experiment.add_argument("name", choices=EXPERIMENTS)
    experiment.add_argument(
        "--trials", type=int, default=100, metavar="N", help="in each case (default: %(default)s)"
    )
    experiment.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    _add_json(experiment)

    report = command(
        "report", "write a briefing on an hour or a period as a self-contained web page", commands.run_report
    )
    report.add_argument("--hour", help=f"{_HOUR_HELP} (default: the busiest)")
    report.add_argument("--out", required=True, help="the HTML file to write")
    add_period(report)
    add_districts(report).add_argument(
        "--areas", type=int, metavar="N", help="or group nearby places into N areas; 0 keeps single places"
    )
    _add_method(report)
    _add_settings(report)
    _add_dispersion(report)
    return parser


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("estimation")
    group.add_argument(
        "--window",
        default=Settings.window,
        help=f"{', '.join(WINDOWS)} or FIRST..LAST (default: %(default)s)",
    )
    group.add_argument(
        "--repair",
        choices=REPAIRS,
        default=Settings.repair,
        help="for blocked hours (default: nearest, shortfall without coordinates, "
        "or adjust-totals on routes); none refuses",
    )
    group.add_argument(
        "--suppress-below", type=float, default=0, metavar="N", help="hide aggregate counts under N"
    )
    group.add_argument(
        "--trust",
        choices=TRUST,
        default=Settings.trust,
        help="the sum that stands when an hour's departures and arrivals disagree (default: %(default)s)",
    )
    _add_travel(group)


def _add_travel(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--speed",
        type=float,
        metavar="KMH",
        help="for timed: km/h in a straight line (default: from the counts)",
    )
    parser.add_argument(
        "--mean-trip-km",
        type=float,
        metavar="KM",
        help="with no aggregate: the mean straight-line trip length",
    )


def _add_method(parser: argparse.ArgumentParser) -> None:
    ours = listed(name for name, method in METHODS.items() if method.beyond_paper)
    parser.add_argument(
        "--method",
        choices=METHODS,
        default=Settings.method,
        help=f"default: %(default)s; {ours} go beyond the paper",
    )


def _add_dispersion(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--dispersion",
        type=float,
        metavar="X",
        help="variance over mean, for intervals (default: learnt from other hours, else 1)",
    )


def _add_app(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="default: 8501, or the next free one")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--workshop",
        action="store_true",
        help="serve a room: every interface, a memory budget and small exports",
    )
    parser.add_argument(
        "--memory",
        metavar="SIZE",
        help="the budget for all visitors together, such as 4GB, or none "
        "(default: half the machine's memory in a workshop, and otherwise none)",
    )
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    add_districts(parser)
    parser.epilog = "Streamlit's own options, such as --server.maxUploadSize=2000, are passed on."


def _add_infer(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--hour", help=_HOUR_HELP)
    which.add_argument("--day", help="such as 2024-09-24: each of its hours, or the day of a --period")
    which.add_argument("--all-hours", action="store_true", help="every hour of the data")
    add_period(parser)
    add_districts(parser)
    _add_method(parser)
    _add_settings(parser)
    group = parser.add_argument_group("output")
    group.add_argument(
        "--out", required=True, help="the file to write; a summary goes beside it, in OUT.json"
    )
    for flag, holds in (
        ("--totals", "each place's totals, marked as counted, scaled, estimated or moved"),
        ("--load-profile", "the riders on board after each stop of each route"),
        ("--stop-to-stop", "each route's flows, in stop order"),
    ):
        group.add_argument(flag, metavar="FILE.csv", help=f"also write {holds}")
    group.add_argument("--format", choices=FORMATS, help="default: by the file's ending")
    group.add_argument("--min-flow", type=float, default=0, metavar="X", help="drop flows under X")
    group.add_argument(
        "--whole-numbers", action="store_true", help="round at random, keeping whole totals exactly"
    )
    group.add_argument("--seed", type=int, default=0, help="for --whole-numbers (default: 0)")
    group.add_argument(
        "--intervals", action="store_true", help="add columns low and high: a 90%% interval (CSV, Parquet)"
    )
    _add_dispersion(group)
    group.add_argument(
        "--learnt-aggregate", metavar="FILE.csv", help="also write the aggregate learnt from the counts"
    )
    group.add_argument("--workers", type=int, metavar="N", help="default: every core, for 48 hours or more")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
