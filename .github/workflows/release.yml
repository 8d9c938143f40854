# A pushed tag publishes a release. A run by hand is a trial, which publishes nothing. See docs/releasing.md.
name: Release
on:
  push:
    # Not the major tags, such as v1.
    tags: ["v*.*.*"]
  workflow_dispatch:
permissions:
  contents: read
defaults:
  run:
    shell: bash
env:
  RELEASES: ${{ github.server_url }}/${{ github.repository }}/releases
jobs:
  check:
    uses: ./.github/workflows/check.yml

  glibc:
    name: required ${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64, runner: ubuntu-24.04 }
          - { target: linux-arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - &checkout
        uses: actions/checkout@v7
        with:
          persist-credentials: false
      - &node
        uses: actions/setup-node@v7
        with:
          node-version: 24
      - name: Check that the tag names this version
        if: github.ref_type == 'tag'
        run: |
          version=$(node -p "require('./package.json').version")
          if [ "v$version" != "$GITHUB_REF_NAME" ]; then
            echo "::error::The tag is $GITHUB_REF_NAME, and package.json has the version $version."
            exit 1
          fi
      - run: command -v rpmbuild || { sudo apt-get update && sudo apt-get install --yes rpm; }
      - &build
        name: Check Node, build and smoke-test
        run: |
          npm ci --ignore-scripts
          node dist-config/check-runtime.mjs --target "$TARGET"
          node dist-config/release.mjs --target "$TARGET" --url "$RELEASES"
          bash dist-config/smoke.sh "$TARGET"
      - name: Smoke-test the Debian package
        run: sudo dpkg --install "dist/release/zx-$TARGET.deb" && exec /usr/bin/zx test/smoke/run.mjs
      # The last step of each build, so only a target that has passed its smoke test has an artifact.
      - &upload
        uses: actions/upload-artifact@v7
        with:
          name: zx-${{ matrix.target }}
          path: dist/release/zx-*
          if-no-files-found: error
          overwrite: true

  # No job needs these two. `publish.sh wait` finds them by their names.
  desktop:
    name: optional ${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: darwin-arm64, runner: macos-15 }
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: win-x64, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    continue-on-error: true
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - *checkout
      - *node
      - *build
      - *upload
  # Not a job container: the runner has no Node of its own for actions in Alpine on ARM.
  musl:
    name: optional ${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64-musl, runner: ubuntu-24.04 }
          - { target: linux-arm64-musl, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    continue-on-error: true
    steps:
      - *checkout
      - run: sh dist-config/build-musl.sh --url "$RELEASES"
      - *upload

  # Settles what the release holds. A build that ends later is in neither the release nor the images.
  assemble:
    needs: [check, glibc]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    permissions:
      actions: read
      contents: read
    steps:
      - *checkout
      - *node
      - run: npm ci --ignore-scripts
      - run: bash dist-config/publish.sh wait
        env: &token
          GH_TOKEN: ${{ github.token }}
      - uses: actions/download-artifact@v8
        with:
          path: dist/release
          pattern: zx-*
          merge-multiple: true
      - run: node dist-config/release.mjs --target none --url "$RELEASES"
      - run: bash dist-config/publish.sh notes | tee -a "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        with:
          name: release
          path: dist/release/*
          if-no-files-found: error
          overwrite: true

  try-images:
    if: github.event_name == 'workflow_dispatch'
    needs: assemble
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - *checkout
      - &download
        uses: actions/download-artifact@v8
        with:
          name: release
          path: dist/release
      - uses: docker/setup-qemu-action@v4
      - uses: docker/setup-buildx-action@v4
      - run: bash dist-config/publish.sh try-images

  publish:
    if: github.event_name == 'push'
    needs: assemble
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
      id-token: write
      attestations: write
    steps:
      - *checkout
      - *download
      # A private repository can attest only on GitHub Enterprise Cloud. There, set the variable ATTEST to true.
      - if: github.event.repository.visibility == 'public' || vars.ATTEST == 'true'
        uses: actions/attest@v4
        with:
          subject-path: dist/release/*
      - run: bash dist-config/publish.sh release
        env: *token
  major-tag:
    needs: publish
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    permissions:
      contents: write
    steps:
      - *checkout
      - run: bash dist-config/publish.sh major-tag
        env: *token
  images:
    needs: publish
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    permissions:
      contents: read
      packages: write
    steps:
      - *checkout
      - *download
      - uses: docker/setup-qemu-action@v4
      - uses: docker/setup-buildx-action@v4
      - uses: docker/login-action@v4
        with:
          registry: ghcr.io
          username: ${{ github.actor }}
          password: ${{ github.token }}
      - run: bash dist-config/publish.sh images
        env: *token
