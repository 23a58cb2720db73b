"""Print every benchmark as a Markdown table: `python -m benchmarks [GROUP...]`.

Each group is a module `bench_<group>.py` whose `figures()` yields `Figure`s.
"""

import sys
from importlib import import_module
from pathlib import Path


def main(wanted: list[str]) -> None:
    """Run the wanted groups, or all."""
    paths = sorted(Path(__file__).parent.glob("bench_*.py"))
    groups = [path.stem.removeprefix("bench_") for path in paths]
    if unknown := set(wanted) - set(groups):
        sys.exit(f"unknown group {min(unknown)!r}; valid: {', '.join(groups)}")
    for group in wanted or groups:
        print(f"\n### {group}\n\n| Figure | Measured | Target | Detail |\n|---|---|---|---|")
        for figure in import_module(f"benchmarks.bench_{group}").figures():
            value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
            cells = [figure.what, f"{value} {figure.unit}", figure.target, figure.detail]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
