"""Run a sweep or an experiment: python run.py model=ogma dataset=mfeat."""

from omva.experiments.cli import main

if __name__ == "__main__":
    main()
