"""`python -m omva.data_loaders` is `omva-data`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
