"""Redraw a run's or a study's page, figures and tables from its stored results."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("folder", metavar="DIR", help="the folder of a run or a study")
    parser.add_argument(
        "--style",
        metavar="thesis|paper|slides",
        help="the page that figures are sized for (default: the run's own report.style)",
    )


def execute(args: argparse.Namespace) -> int:
    """Redraw the report and print its path."""
    from eegbench.api.reporting import report

    print(f"Report: {report(args.folder, args.style)}")
    return 0
