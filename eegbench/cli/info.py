"""Describe a recording as eegbench reads it: its rate, length, channels and annotations."""

import argparse

from eegbench.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    options.add_reading(parser)


def execute(args: argparse.Namespace) -> int:
    from eegbench.datasets.readers import open_source
    from eegbench.datasets.summary import describe

    print(describe(open_source(args.file, **options.reading(args))))
    return 0
