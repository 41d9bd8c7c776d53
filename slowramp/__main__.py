"""The `slowramp` command, which is also `python -m slowramp` and `python -m sim`."""

import atexit
import gc
import sys
import warnings
from pathlib import Path

from slowramp.names import FLOORS, ROOT, claim

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "seaborn", "numba", "dateutil")


def main() -> None:
    """Run the command line."""
    # Python puts the working folder first on the path, where a user's own files would hide ours.
    if sys.path and Path(sys.path[0]).resolve() == Path.cwd().resolve():
        sys.path[0] = str(ROOT)
    try:
        claim(FLOORS[0])
    except ImportError as error:
        sys.exit(f"Error: {error}")
    # The libraries make a million objects that live to the end. Searching them for garbage, while
    # they load and again at exit, would take a fifth of a short run.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
    if not sys.warnoptions:  # a library's warning says nothing that a user could act on
        warnings.filterwarnings("ignore", module=rf"({'|'.join((*FLOORS, *_LIBRARIES))})\b")
    from experiments import cli  # only now is it sure to be ours

    cli.main()


if __name__ == "__main__":
    main()
