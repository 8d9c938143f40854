# All of .ci/run. CI runs it for every change, and a release waits for it.
name: Check
on:
  workflow_call:
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      # The oldest Node that the library and the build support.
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      # The system tests build images and enter chroots.
      - run: sudo env "PATH=$PATH" CI=true bash .ci/run
