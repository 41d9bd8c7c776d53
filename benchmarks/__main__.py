"""Prints the benchmarks as a Markdown table."""

import importlib
import sys

NAMES = (
    "engine",
    "scale",
    "generator",
    "lab",
    "recordings",
    "logs",
    "exposure",
    "gym",
    "duel",
    "rare",
)

if __name__ == "__main__":
    print("| Job | Measured | Target |\n|---|---|---|")
    for name in sys.argv[1:] or NAMES:
        for job, value, target in importlib.import_module(f"benchmarks.{name}").measure():
            print(f"| {job} | {float(f'{value:.3g}'):g} | {target} |", flush=True)
