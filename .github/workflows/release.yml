# Builds the programs, wheels and source packages, and keeps them as artifacts.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: windows-2022, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    env:
      FOLDER: treemill-${{ matrix.target }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"

      - name: Build the program, with its completions and man page
        run: |
          rustup update stable --no-self-update
          cargo install --locked --profile dist --path . --root "$FOLDER" --no-track --target-dir "$RUNNER_TEMP/target"
          for shell in bash zsh fish powershell; do
            "$FOLDER/bin/treemill" completions $shell > "$FOLDER/treemill.$shell"
          done
          "$FOLDER/bin/treemill" man > "$FOLDER/treemill.1"
          cp -R README.md LICENSE docs grammars pipelines corpora "$FOLDER"
          rm "$FOLDER"/grammars/*.model
          tar -czf "$FOLDER.tar.gz" "$FOLDER"

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: "2_28"
          args: --profile dist --locked --out dist

      - name: Check that both give the same trees
        run: |
          python -m pip install dist/*.whl
          "$FOLDER/bin/treemill" parse corpora/sample.tagged > program.mrg
          python -m treemill parse corpora/sample.tagged > wheel.mrg
          test -s program.mrg
          cmp program.mrg wheel.mrg

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: |
            treemill-*.tar.gz
            dist/*.whl

  source:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - run: cargo package --locked --package treemill
      - run: pipx run maturin sdist --out dist
      - name: Check that the source package builds
        run: pipx run --spec dist/*.tar.gz treemill parse corpora/sample.tagged
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: |
            target/package/*.crate
            dist/*.tar.gz
