#!/bin/sh
# Installs the zx executable from a release. An installed zx is replaced only by one that has been checked and has run.
set -eu

# A release writes its own address and version here.
RELEASE_URL=''
RELEASE_VERSION='latest'

usage() {
  cat <<'END'
Usage: install.sh [options]

  --version VERSION   such as 1.2.3, or latest                  ZX_VERSION
  --dir FOLDER        where zx goes                             ZX_INSTALL_DIR
  --url ADDRESS       the releases page, or a mirror of it      ZX_DOWNLOAD_URL
  --checksum HEX      the SHA-256 that the archive must have    ZX_CHECKSUM

Each can be set by the variable beside it. ZX_DOWNLOAD_TOKEN is a token for a private GitHub repository or a mirror.
The folder is /usr/local/bin for root, and ~/.local/bin for others.
END
}

fail() {
  printf 'install.sh: %s\n' "$*" >&2
  exit 1
}

has() {
  command -v "$1" >/dev/null 2>&1
}

read_options() {
  version=${ZX_VERSION:-$RELEASE_VERSION}
  dir=${ZX_INSTALL_DIR:-}
  url=${ZX_DOWNLOAD_URL:-$RELEASE_URL}
  checksum=${ZX_CHECKSUM:-}
  token=${ZX_DOWNLOAD_TOKEN:-}
  while [ $# -gt 0 ]; do
    case $1 in
      -h | --help) usage && exit 0 ;;
      --*=*) name=${1%%=*} value=${1#*=} ;;
      --version | --dir | --url | --checksum)
        [ $# -gt 1 ] || fail "$1 needs a value"
        name=$1 value=$2
        shift
        ;;
      *) name=$1 ;;
    esac
    shift
    case $name in
      --version) version=$value ;;
      --dir) dir=$value ;;
      --url) url=$value ;;
      --checksum) checksum=$value ;;
      *) fail "unknown option $name. See --help." ;;
    esac
  done
}

check_options() {
  version=${version#v}
  case $version in '' | *[!0-9A-Za-z.+-]*) fail "\"$version\" is not a version" ;; esac
  case $token in *[!0-9A-Za-z._~+/=-]*) fail 'the token holds characters that no token has' ;; esac
  case $url in
    https://* | http://*) ;;
    '') fail 'this copy is not from a release, so it needs --url' ;;
    *) fail "\"$url\" is not an http or https address" ;;
  esac
  releases=${url%/}
  if [ "$version" = latest ]; then url=$releases/latest/download; else url=$releases/download/v$version; fi
  if [ -z "$dir" ]; then
    if [ "$(id -u)" = 0 ]; then dir=/usr/local/bin; else dir=${HOME:?}/.local/bin; fi
  fi
  case $dir in /* | [A-Za-z]:*) ;; *) dir=$PWD/$dir ;; esac
}

# Sets `libc` to the end of the target's name: -musl, or nothing for glibc.
find_libc() {
  # An image may have neither getconf nor ldd. Its loaders then tell, and glibc's counts first.
  said=$(getconf GNU_LIBC_VERSION 2>/dev/null || ldd --version 2>&1 || ls /lib*/ld-linux-* /lib/ld-musl-* 2>/dev/null || true)
  case $said in
    *'musl libc'*) libc=-musl ;;
    */ld-linux-*) ;;
    */ld-musl-*) libc=-musl ;;
    'glibc 2.'[0-9] | 'glibc 2.1'[0-9] | 'glibc 2.2'[0-7]) fail "this system has $said, and zx needs glibc 2.28 or later (Debian 10, Ubuntu 20.04, RHEL 8)" ;;
  esac
}

check_macos() {
  said=$(sw_vers -productVersion 2>/dev/null || true)
  case $said. in 1[0-2].* | 13.[0-4].*) fail "this system has macOS $said, and zx needs macOS 13.5 or later" ;; esac
}

find_target() {
  libc=
  case $(uname -s) in
    Linux) os=linux && find_libc ;;
    Darwin) os=darwin && check_macos ;;
    MINGW* | MSYS* | CYGWIN*) os=win ;;
    *) os=$(uname -s) ;;
  esac
  case $(uname -m) in
    x86_64 | amd64) arch=x64 ;;
    aarch64 | arm64) arch=arm64 ;;
    *) arch=$(uname -m) ;;
  esac
  # A shell under Rosetta takes the machine for Intel.
  if [ "$os" = darwin ] && [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; then arch=arm64; fi
  target=$os-$arch$libc
  case $os-$arch in
    linux-x64 | linux-arm64 | darwin-x64 | darwin-arm64) archive=zx-$target.tar.gz program=zx ;;
    win-x64) archive=zx-$target.zip program=zx.exe ;;
    *) fail "there is no release for $target" ;;
  esac
}

# fetch ADDRESS FILE MEDIA_TYPE
fetch() {
  if has curl; then
    case $1 in https://*) redirects='=https' ;; *) redirects='=http,https' ;; esac
    # On stdin, the token stays out of the process list. curl does not pass it on to another host.
    { [ -z "$token" ] || printf 'header = "Authorization: Bearer %s"\n' "$token"; } |
      curl --config - --fail --silent --show-error --location --globoff --proto-redir "$redirects" --header "Accept: $3" \
        --retry 2 --connect-timeout 30 --speed-limit 1 --speed-time 60 --output "$work/$2" "$1"
  elif has wget; then
    [ -z "$token" ] || fail 'a token needs curl: wget would pass it on to any host that it is redirected to'
    case $(wget --version 2>&1) in
      'GNU Wget'*) wget -q -t 2 -T 60 -O "$work/$2" "$1" ;;
      # Some builds of BusyBox's wget crash on -T.
      *) wget -q -O "$work/$2" "$1" ;;
    esac
  else
    fail 'neither curl nor wget is installed'
  fi
}

# A private repository serves its assets through GitHub's API alone. This sets `api` if that knows the release, and
# otherwise leaves it empty, since a mirror's address may look like a repository's.
look_up_release() {
  api='' hint=''
  repository=$(printf '%s\n' "$releases" | sed -n 's|^https\{0,1\}://[^/]*/\([^/]*/[^/]*\)/releases$|\1|p')
  [ -n "$repository" ] || return 0
  hint=' (a private repository needs a token, in ZX_DOWNLOAD_TOKEN)'
  { [ -n "$token" ] && has curl; } || return 0
  server=${releases%/"$repository"/releases}
  case $server in
    https://github.com | https://*.ghe.com) api=https://api.${server#https://} ;;
    *) api=$server/api/v3 ;;
  esac
  if [ "$server" = "${GITHUB_SERVER_URL:-}" ]; then api=${GITHUB_API_URL:-$api}; fi
  api=$api/repos/$repository/releases
  if [ "$version" = latest ]; then release=$api/latest; else release=$api/tags/v$version; fi
  hint=" and $release does not list it. Check the version, and that the token may read the repository's contents."
  fetch "$release" release.json application/vnd.github+json 2>/dev/null || api=
}

# Prints the id of the release's asset of this name. In the API's answer, an asset's address comes before its name.
asset_id() {
  # shellcheck disable=SC2020 # BusyBox's tr does not know [\n*].
  tr ',{}' '\n\n\n' <"$work/release.json" |
    sed -n -e 's|^ *"url": *".*/releases/assets/\([0-9]*\)"$|\1|' -e '/^[0-9][0-9]*$/h' -e "/^ *\"name\": *\"$1\"\$/{x;/./p;}"
}

# Sets `wanted` to the words for the file, for the message of a failure.
download() {
  asset=${api:+$(asset_id "$1")}
  if [ -n "$asset" ]; then
    wanted="$1 from $api/assets/$asset"
    fetch "$api/assets/$asset" "$1" application/octet-stream
  else
    wanted=$url/$1$hint
    fetch "$url/$1" "$1" '*/*'
  fi
}

# A release leaves out a target whose build has failed. Its SHA256SUMS tells that from a download that went wrong.
explain_failed_download() {
  failure="cannot download $wanted"
  download SHA256SUMS 2>/dev/null || fail "$failure"
  built=$(sed -n -e 's/^[0-9a-f]* [ *]zx-\(.*\)\.tar\.gz$/\1/p' -e 's/^[0-9a-f]* [ *]zx-\(.*\)\.zip$/\1/p' "$work/SHA256SUMS" | tr '\n' ' ')
  case " $built" in ' ' | *" $target "*) fail "$failure" ;; esac
  fail "the release \"$version\" has no build for $target, only for: ${built% }. Choose another version from $releases"
}

verify() {
  if [ -z "$checksum" ]; then
    download SHA256SUMS || fail "cannot download $wanted"
    checksum=$(sed -n "s/^\([0-9a-f]\{64\}\) [ *]$archive\$/\1/p" "$work/SHA256SUMS")
    [ -n "$checksum" ] || fail "SHA256SUMS does not list $archive"
  fi
  if has sha256sum; then
    actual=$(sha256sum <"$work/$archive")
  elif has shasum; then
    actual=$(shasum -a 256 <"$work/$archive")
  else
    fail 'neither sha256sum nor shasum is installed, so the download cannot be checked'
  fi
  [ "${actual%% *}" = "$(printf %s "$checksum" | tr A-F a-f)" ] ||
    fail "$archive has the SHA-256 ${actual%% *}, and should have $checksum. It was damaged or altered."
}

# Fails with the cause, given what the system said when the new zx did not start.
explain_failed_start() {
  if [ -n "$libc" ]; then cure='apk add libstdc++'; else cure='apt-get install libstdc++6, or dnf install libstdc++'; fi
  # After the line that names a missing library, musl prints one for each of its symbols.
  said=$(printf '%s\n' "$1" | sed -n 1,3p)
  case $said in
    *GLIBCXX_* | *CXXABI_*) fail "the new zx does not run here, because libstdc++ is too old. It said: $said" ;;
    *libstdc++* | *libgcc_s*) fail "the new zx does not run here, because libstdc++ is missing. Install it, and try again: $cure" ;;
    *) fail "the new zx does not run here. It said: $said" ;;
  esac
}

unpack() {
  member=zx-$target/$program
  case $archive in
    *.zip) (cd "$work" && unzip -q "$archive" "$member") ;;
    *) (cd "$work" && tar -xzof "$archive" "$member") ;;
  esac || fail "cannot unpack $archive"
  installed=$("$work/$member" --version 2>&1) || explain_failed_start "$installed"
  [ "$version" = latest ] || [ "$installed" = "$version" ] || fail "the archive holds zx $installed, and not $version"
}

main() {
  read_options "$@"
  check_options
  find_target
  [ ! -d "$dir/$program" ] || fail "$dir/$program is a folder"
  # Beside its target, so that one rename installs it, and so that a /tmp without exec rights does not matter.
  { mkdir -p "$dir" && work=$(mktemp -d "$dir/.zx-install.XXXXXX"); } || fail "cannot write to $dir. Choose another folder with --dir."
  trap 'rm -rf "$work"' EXIT
  trap 'exit 1' HUP INT TERM
  look_up_release
  download "$archive" || explain_failed_download
  verify
  unpack
  mv -f "$work/$member" "$dir/$program"
  printf 'Installed zx %s as %s\n' "$installed" "$dir/$program"
  case :$PATH: in *:"$dir":*) ;; *) printf 'Add %s to your PATH to run it by name.\n' "$dir" ;; esac
}

# The braces keep a copy that was cut short on its way through a pipe from running at all.
{ main "$@"; }
