#!/usr/bin/env bash
# Runs the smoke test on the executable in a target's archive, on that target's own platform.
#
#   smoke.sh TARGET [FOLDER_OF_THE_RELEASE]
set -euo pipefail
target=${1:?Usage: smoke.sh TARGET [FOLDER_OF_THE_RELEASE]}
root=$(cd "$(dirname "$0")/.." && pwd)
release=$(cd "${2:-$root/dist/release}" && pwd)
work=$(mktemp -d)
# Windows may still hold a file open, which is no failure of the test.
trap 'cd / && rm -rf "$work" || true' EXIT
cd "$work"

case $target in
  win-*) unzip -q "$release/zx-$target.zip" ;;
  *) tar -xzf "$release/zx-$target.tar.gz" ;;
esac
addon=
if [[ $target == linux-* ]]; then
  addon=addon.node
  cc -shared -fPIC "$root/test/smoke/addon.c" -o "$addon"
fi
"zx-$target/zx" "$root/test/smoke/run.mjs" --addon="$addon"
