# The checks of .ci/run, with the tests on every Python that omva supports. Tests that need real data are skipped.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: make ${{ matrix.targets }} (Python ${{ matrix.python }})
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", targets: test }
          - { python: "3.12", targets: test }
          - { python: "3.13", targets: test }
          - { python: "3.11", targets: test-lowest }
          - { python: "3.11", targets: lint docs }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make ${{ matrix.targets }} PYTHON=python
