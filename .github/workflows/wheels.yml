# Builds and tests the wheels by the settings in pyproject.toml, and keeps them as artifacts.
# It publishes nothing.
name: Wheels

on:
  push:
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-2022, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install "cibuildwheel>=4,<5"
      - run: python -m cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl
          if-no-files-found: error

  # The C and C++ libraries, with each system's own compiler: GCC, MSVC and Apple's Clang.
  native:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2022, macos-15]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install "pip>=25.1" && python -m pip install --group native
      - run: cmake -S . -B build -DBORDERFIELD_TESTS=ON
      - run: cmake --build build --config Release --parallel 3
      # With CI=true, the test of all the reference paths would fail without them, and not skip.
      - run: CI=false ctest --test-dir build --build-config Release --output-on-failure
      - run: cmake --install build --config Release --prefix installed
      - uses: actions/upload-artifact@v4
        with:
          name: library-${{ matrix.os }}
          path: installed
