# The tests on the three systems, and a binary and a wheel for each.
name: test

on: [push, pull_request]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  rust:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: cargo test --locked
      - run: cargo build --locked --release -p pagectl
      # An artifact does not keep a file's permissions, but an archive within it does.
      - run: tar -czf pagectl.tar.gz -C target/release "$PROGRAM"
        env:
          PROGRAM: ${{ runner.os == 'Windows' && 'pagectl.exe' || 'pagectl' }}
      - uses: actions/upload-artifact@v7
        with:
          name: pagectl-${{ matrix.os }}
          path: pagectl.tar.gz
          if-no-files-found: error

  python:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: rustup update stable
      # On Linux this builds in a container with glibc 2.28, so that the wheel also runs on older systems.
      - uses: PyO3/maturin-action@v1
        with:
          manylinux: "2_28"
          args: --locked --release --out dist
      - run: |
          wheels=(dist/*.whl)
          pip install "${wheels[0]}[test]"
          pytest
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error
