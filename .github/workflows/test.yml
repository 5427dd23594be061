# The tests on the three systems, and a binary and a wheel for each. This workflow has never been run.
name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup update stable
      - run: cargo test
      - run: cargo build --release -p pagectl
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
      - run: pip install "$(ls dist/*.whl)[test]" && pytest
      - uses: actions/upload-artifact@v4
        with:
          name: orthant-${{ matrix.os }}
          path: |
            dist/*.whl
            target/release/pagectl
            target/release/pagectl.exe
