"""Print the benchmarks as a Markdown table. Name some to run only those, as in: table2 figure3 floor."""

import argparse
import warnings
from functools import partial

from threadpoolctl import threadpool_limits

from omva import MissingDataError, RankWarning

from . import classifier, reading, release, scale, speed

SPEED = {
    "explicit": speed.against_explicit,
    "floor": speed.against_floor,
    "cca-zoo": speed.against_cca_zoo,
    "lobpcg": speed.against_lobpcg,
    "neighbors": speed.against_scikit_learn,
    "reading": reading.large_table,
    "reading-release": reading.against_release,
    "containers": reading.large_container,
    "classifier": classifier.against_grid_search,
}
SCALE = {
    "sparse": scale.sparse_text,
    "reuters": scale.real_text,
    "tall": scale.tall_data,
    "table4": scale.table4_split,
    "classifier-tall": classifier.tall_data,
}
RELEASE = {
    "sweep": release.default_sweep,
    "tuned": release.tuned_sweep,
    "text": scale.sparse_text_against_release,
    "classifier-scene15": classifier.scene15_against_release,
    "start": release.start_up,
}


def main() -> None:
    names = [*SPEED, "table2", "figure3", *RELEASE, *SCALE]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(names))
    parser.add_argument("--splits", type=int, default=1, help="how many of their 10 splits table2 and figure3 run")
    parser.add_argument("--threads", type=int, default=1, help="BLAS threads for both sides of each speed ratio")
    parser.add_argument(
        "--fractions",
        type=float,
        nargs="+",
        default=[0.1, 0.2, 0.3, 0.4, 0.5, 0.6],
        help="figure3's training fractions; 0.2 0.5 takes a third of the time",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(names):
        parser.error(f"no benchmark called {unknown.pop()}; choose from {', '.join(names)}")
    benchmarks = SPEED | RELEASE | SCALE
    benchmarks["table2"] = partial(release.table2, arguments.splits)
    benchmarks["figure3"] = partial(release.figure3, arguments.splits, arguments.fractions)

    warnings.simplefilter("ignore", RankWarning)
    print("| work | measured | target | check |\n|---|---|---|---|")
    for name in arguments.names or names:
        try:
            with threadpool_limits(arguments.threads if name in SPEED else None):
                for row in benchmarks[name]():
                    verdict = "" if row.met is None else ": met" if row.met else ": MISSED"
                    print(f"| {row.work} | {row.measured} | {row.target}{verdict} | {row.check} |", flush=True)
        except (MissingDataError, release.NotRun) as error:
            print(f"| {name} | not run | | {error} |")


if __name__ == "__main__":
    main()
