name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: checks (Node ${{ matrix.node }})
    strategy:
      fail-fast: false
      matrix:
        node: [20, 24]
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      # In Debian, because Ubuntu's Chromium is a snap. Privileged, because buildah mounts file systems.
      # Not a `container:` job, which would be handed the runner's Docker socket but not its loopback.
      - run: >-
          docker run --rm --init --privileged --shm-size=1g --env CI --volume "$PWD:/checkout:ro"
          node:${{ matrix.node }}-bookworm bash -c 'cp -r /checkout /project && bash /project/.ci/run'

  nextcloud:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: npm run test:nextcloud
        env:
          REQUIRE_SERVERS: 1

  image:
    name: image (${{ matrix.platform }})
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: amd64, runner: ubuntu-24.04 }
          - { platform: arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: npm run test:compose && npm run test:image
        env:
          REQUIRE_SERVERS: 1
