"""Remove the artifacts from a recording.

  eegbench clean rest.edf -o clean.edf --report clean.html
  eegbench clean rest.csv -o clean.fif --sfreq 256 --method wang2009 --baseline 5:35

The output has the input's rate, length, other channels and annotations, and an 'artifact'
annotation for each detection. The filtering and the baseline that were used are printed.
"""

import argparse

from eegbench.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="an .edf, .bdf, .fif, .csv or .tsv file",
    )
    parser.add_argument(
        "--method", default="auto", help="a method's name, or my_file.py:f (default: auto)"
    )
    options.add_parameters(parser)
    options.add_baseline(parser)
    parser.add_argument(
        "--examples", metavar="TABLE", help="marks on FILE, from 'eegbench annotate', to learn from"
    )
    parser.add_argument(
        "--highpass",
        type=_hertz,
        default="auto",
        metavar="HZ|auto|off",
        help="auto, the default, is 0.5 Hz if the EEG has an offset or drift",
    )
    parser.add_argument(
        "--mains",
        type=_hertz,
        default="auto",
        metavar="HZ|auto|off",
        help="auto, the default, notches 50 or 60 Hz if the EEG has a line there",
    )
    parser.add_argument("--report", metavar="PAGE.html", help="write a before-and-after page")
    options.add_reading(parser)


def execute(args: argparse.Namespace) -> int:
    from eegbench.api.cleaning import clean_file

    done = clean_file(
        args.file,
        args.output,
        args.method,
        args.baseline,
        examples=args.examples,
        highpass=args.highpass,
        mains=args.mains,
        params=options.parameters(args),
        report=args.report,
        progress=True,
        **options.reading(args),
    )
    print(done)
    print(f"{'wrote':<11}{', '.join(filter(None, (args.output, args.report)))}")
    return 0


def _hertz(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.lower()
