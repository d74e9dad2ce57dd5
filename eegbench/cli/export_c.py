"""Calibrate a method and write it as C99, with no heap and no dependency.

  eegbench export-c wang2009 -o firmware --baseline rest.edf --channels Fp1
  eegbench export-c majmudar2015 -o firmware --set wavelet=haar --recording day.edf --baseline 5:35

METHOD is majmudar2015, wang2009, or swt-THRESHOLD-SUBSTITUTION with a fixed threshold. With no
baseline the packaged sample stands in, at --sfreq or 256 Hz; that is only good for a trial.
"""

import argparse

from eegbench.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", metavar="METHOD")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="DIR",
        help="the folder for eegbench.h, eegbench.c and example.c",
    )
    options.add_parameters(parser)
    parser.add_argument(
        "--baseline",
        metavar="FILE|START:END",
        help="mostly clean EEG to calibrate on: a file, or a stretch of --recording in seconds",
    )
    parser.add_argument(
        "--recording",
        metavar="FILE",
        help="a recording to take the baseline from (default stretch: its quietest 30 s)",
    )
    options.add_reading(parser)


def execute(args: argparse.Namespace) -> int:
    from eegbench.api.exporting import export_c

    done = export_c(
        args.method,
        args.output,
        args.baseline,
        recording=args.recording,
        params=options.parameters(args),
        **options.reading(args),
    )
    print(done)
    return 0
