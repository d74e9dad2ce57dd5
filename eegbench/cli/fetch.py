"""Download a data set into EEGBENCH_DATA (by default the user's cache), and check its files."""

from argparse import ArgumentParser, Namespace


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("dataset", metavar="DATASET", help="physionet")
    parser.add_argument(
        "--subjects", type=int, metavar="N", help="the first N subjects, of up to 145 (default 16)"
    )


def execute(args: Namespace) -> int:
    from eegbench.datasets.catalog import fetch

    options = {} if args.subjects is None else {"subjects": args.subjects}
    folder = fetch(args.dataset, **options)
    print(f"{args.dataset} is ready in {folder}" if folder else f"{args.dataset} needs no download")
    return 0
