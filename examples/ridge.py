"""Show how much a ridge matters when a view has more features than there are training samples.

Run it as `python examples/ridge.py FOLDER`.
"""

import sys
from pathlib import Path

from omva.experiments import compare


def main(folder: Path) -> None:
    """Train OGMA and GMA on 3% of the digits with each ridge, and save their curves of test accuracy."""
    results = compare(
        ["ogma", "gma"],
        "digits",
        "protocol.ridge=[0,0.001,0.01,0.1,1,10]",
        protocol="paper",  # It scores every grid point on the test sets, which is what the curves show.
        split="stratified",
        train_fraction=0.03,
        n_jobs=1,
        k=9,
        alpha=0.1,
    )
    print(results.grid.pivot_table(index="ridge", columns="model", values="mean").round(3))

    folder.mkdir(parents=True, exist_ok=True)
    results.plot("ridge").savefig(folder / "ridge.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gallery"))
