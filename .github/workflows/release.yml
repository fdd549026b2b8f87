# Builds and tries the packages for a tag such as v0.3.0, and attaches them to a draft release.
# It has never been run: see docs/installing.md.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: github.ref_type == 'tag'
        name: The tag is the version
        run: grep -qxF "version = \"${GITHUB_REF_NAME#v}\"" pyproject.toml
      - run: bash .ci/run

  build:
    needs: test
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu, as the application needs at least the C library it was built on.
          - os: ubuntu-22.04
            program: dist/repolar/repolar
          - os: windows-latest
            program: dist/repolar/repolar.exe
          - os: macos-latest
            program: dist/Repolar.app/Contents/MacOS/repolar
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Windows'
        run: choco install innosetup --no-progress -y
      - run: python installer/build.py
      - run: python installer/try_installed.py ${{ matrix.program }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          if-no-files-found: error
          path: |
            dist/*.tar.gz
            dist/*.deb
            dist/*-setup.exe
            dist/*.dmg
            dist/*.whl

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: packages
      - name: Attach the packages
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          mkdir release
          for file in packages/*/*; do cp "$file" release; done
          (cd release && sha256sum -- * > SHA256SUMS)
          gh release create "$GITHUB_REF_NAME" --draft --generate-notes release/*
