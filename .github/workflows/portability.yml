# This workflow has never been run. .ci/run is the check that has, on Debian.
name: portability

on: [push, pull_request]

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    container: rust:bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD" && .ci/run

  bindings:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, library: libssqp.so }
          - { os: macos-latest, library: libssqp.dylib }
          - { os: windows-latest, library: ssqp.dll }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: julia-actions/setup-julia@v2
      - name: Rust
        run: cargo test --release
      - name: Python
        run: |
          python -m pip install ./bindings/python pytest scipy highspy
          python -m pytest bindings/python/tests
      - name: Julia
        env:
          SSQP_LIBRARY: ${{ github.workspace }}/target/release/${{ matrix.library }}
        run: julia --threads=2 --project=bindings/julia -e 'import Pkg; Pkg.test()'
      - name: C, and installation
        if: runner.os != 'Windows'
        run: make run test-c test-released install PREFIX="$RUNNER_TEMP/prefix"
