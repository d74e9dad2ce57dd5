"""``python -m eegbench``."""

from eegbench.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
