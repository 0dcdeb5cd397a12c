name: checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Give asv a local main
        run: git show-ref --quiet refs/heads/main || git branch main origin/main
      - name: Install LaTeX
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends texlive-latex-base texlive-latex-recommended
      - name: Run every check, the tests with PyTorch and JAX included
        run: .ci/run

  other-systems:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    # Not yet seen to pass on either system.
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
          cache: pip
      - run: python -m pip install -e '.[test]'
      - name: Run, store and report a study
        run: |
          matbench compare --n 20 --schemes newton,pade1 --jobs 2 --out "$RUNNER_TEMP/results.jsonl"
          matbench report "$RUNNER_TEMP/results.jsonl" | head -n 3
      - run: matbench check
      - run: pytest -q tests/test_systems.py tests/algebra tests/matrices tests/modern tests/solving
