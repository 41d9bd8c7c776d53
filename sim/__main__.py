"""`python -m sim`: hands over to the command line."""

import atexit
import gc
import sys
from pathlib import Path


def main() -> None:
    """Run the command line."""
    # Python puts the working folder first on the path, where a user's own `scenarios` or
    # `experiments` would hide ours.
    if sys.path and Path(sys.path[0]).resolve() == Path.cwd().resolve():
        sys.path[0] = str(Path(__file__).resolve().parent.parent)
    from experiments.cli import main as run_command

    # The libraries make a million objects that live to the end. Searching them for garbage, while
    # they load and again at exit, would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    run_command()


if __name__ == "__main__":
    main()
