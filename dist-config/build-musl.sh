#!/bin/sh
# Builds this machine's musl target into dist/release, in Node's official Alpine image, and then smoke-tests it in an
# Alpine that has neither Node nor bash. It needs Docker, and takes the flags of `npm run release`, such as --url.
set -eu
cd "$(dirname "$0")/.."

case $(uname -m) in
  x86_64 | amd64) target=linux-x64-musl ;;
  *) target=linux-arm64-musl ;;
esac
image=$(sed -n 's/^ *"alpine": "\(node:[0-9.]*-alpine[0-9.]*@sha256:[0-9a-f]\{64\}\)",$/\1/p' dist-config/runtimes.json)
if [ -z "$image" ]; then
  echo 'build-musl.sh: "alpine" in dist-config/runtimes.json must have the form node:VERSION-alpine@sha256:DIGEST' >&2
  exit 1
fi
version=${image#node:}

# The volume keeps Alpine's packages out of the checkout's own node_modules.
docker run --rm -v "$PWD:/zx" -v /zx/node_modules -w /zx -e "TARGET=$target" -e "WANTED=v${version%%-*}" "$image" sh -euc '
  # Docker goes by the digest alone, and ignores the tag.
  [ "$(node --version)" = "$WANTED" ] || { echo "The pinned digest is of Node $(node --version), and not $WANTED" >&2; exit 1; }
  apk add --no-cache binutils gcc musl-dev
  npm ci --ignore-scripts
  node dist-config/release.mjs --target "$TARGET" --node "$(command -v node)" "$@"
  gcc -shared -fPIC test/smoke/addon.c -o "dist/$TARGET/addon.node"' sh "$@"

docker run --rm --init -v "$PWD:/zx:ro" -e "TARGET=$target" alpine:3 sh -euc '
  apk add --no-cache libstdc++
  tar -xzf "/zx/dist/release/zx-$TARGET.tar.gz" -C /tmp
  "/tmp/zx-$TARGET/zx" /zx/test/smoke/run.mjs --addon="/zx/dist/$TARGET/addon.node"'
