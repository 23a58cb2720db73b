"""Find the largest n at which `certified` proves the spectrum of RAND(-1,1,n) in ten minutes.

Run it as `python -m benchmarks.largest_spectrum`. It raises n until a solve is not complete, so
it takes about three times the limit.
"""

import argparse
from itertools import count

from eicp_bench import generate, solve


def main() -> None:
    """Print a row for each n, and then the largest that completed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start", type=int, default=60, help="the first n")
    parser.add_argument("--step", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=600, help="seconds for each n")
    arguments, largest = parser.parse_args(), None
    print("| n | complete | eigenvalues | nodes | seconds |\n|---|---|---|---|---|")
    for n in count(arguments.start, arguments.step):
        problem = generate(f"RAND(-1,1,{n})", arguments.seed)
        result = solve(problem, "certified", find="all", time_limit=arguments.limit)
        cells = [n, result.complete, len(result.solutions), f"{result.counters['nodes']:,}"]
        print(f"| {' | '.join(map(str, cells))} | {result.seconds:.1f} |", flush=True)
        if not result.complete:
            break
        largest = n
    print(
        f"\nLargest n within {arguments.limit:g} s, at seed {arguments.seed}: {largest or 'none'}"
    )


if __name__ == "__main__":
    main()
