#!/usr/bin/env bash
# The steps of the release workflow that come after the builds. It needs gh, and for images Docker's buildx.
#
#   publish.sh wait          waits until the optional builds of this run have ended, for at most WAIT_SECONDS
#   publish.sh notes         says which targets dist/release holds and which it lacks. It fails if glibc's are not whole.
#   publish.sh try-images    builds the images, and pushes nothing
#   publish.sh release       creates the release for the workflow's tag
#   publish.sh images        pushes the images to the repository's container registry, once the release exists
#   publish.sh major-tag     points a tag such as v1 at this release, if it is the newest of that major version
set -euo pipefail
cd "$(dirname "$0")/.."

required=(linux-x64 linux-arm64)
optional=(linux-x64-musl linux-arm64-musl darwin-arm64 darwin-x64 win-x64)
tag=${GITHUB_REF_NAME-}
version=${tag#v}

# A job's timeout does not count its time in the queue, so `needs` would wait a day for a runner that never comes.
wait_for_optional() {
  local pending deadline=$((SECONDS + ${WAIT_SECONDS:-900}))
  local jobs="repos/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID/jobs?per_page=100"
  while true; do
    pending=$(gh api "$jobs" --jq '.jobs[] | select(.status != "completed") | .name | select(startswith("optional "))') ||
      pending='the list of jobs'
    if [[ -z $pending ]]; then return; fi
    if ((SECONDS >= deadline)); then break; fi
    sleep "${POLL_SECONDS:-20}"
  done
  echo "::warning::The release goes on without waiting for: ${pending//$'\n'/, }"
}

has() {
  [[ -f dist/release/zx-$1.tar.gz || -f dist/release/zx-$1.zip ]]
}

notes() {
  local target file present=("${required[@]}") missing=()
  for target in "${required[@]}"; do
    for file in "dist/release/zx-$target".{tar.gz,deb,rpm,cdx.json}; do
      if [[ ! -f $file ]]; then echo "publish.sh: there is no release without $file" >&2 && exit 1; fi
    done
  done
  for target in "${optional[@]}"; do
    if has "$target"; then present+=("$target"); else missing+=("$target"); fi
  done
  printf '## Platforms\n\nBuilt and smoke-tested: %s\n' "${present[*]}"
  if ((${#missing[@]} == 0)); then return; fi
  printf '\n**Missing from this release: %s**\n\nTheir builds failed, or did not end in time.\n' "${missing[*]}"
  if [[ ${missing[*]} == *-musl* ]]; then
    echo 'The Alpine image is made only for the musl targets that are here. With neither, its tag stays where it was.'
  fi
}

# Prints the tag of GitHub's latest release, or nothing if there is none yet.
latest_tag() {
  gh release list --limit 1000 --json tagName,isLatest --jq '.[] | select(.isLatest) | .tagName'
}

is_prerelease() {
  [[ ${version%%+*} == *-* ]]
}

# Whether this release's version is above or equal to that of a tag.
is_at_least() {
  printf '%s\n' "${1%%+*}" "${tag%%+*}" | sort --version-sort --check=quiet
}

release() {
  local latest text flags=(--verify-tag --generate-notes)
  text=$(notes)
  latest=$(latest_tag)
  if is_prerelease; then
    flags+=(--prerelease --latest=false)
  elif ! is_at_least "$latest"; then
    # GitHub would make a patch for an older version the latest release, and so downgrade everyone who installs that.
    flags+=(--latest=false)
  fi
  gh release create "$tag" dist/release/* --notes "$text" "${flags[@]}"
}

# The action reads its version from the package.json of this tag's commit, so the tag moves only once the release exists.
major_tag() {
  local released other existing major=${tag%%.*} refs=repos/$GITHUB_REPOSITORY/git
  if is_prerelease; then return; fi
  released=$(gh release list --limit 1000 --exclude-drafts --exclude-pre-releases --json tagName --jq '.[].tagName')
  for other in $released; do
    if [[ $other == "$major".* ]] && ! is_at_least "$other"; then return; fi
  done
  existing=$(gh api --paginate "$refs/matching-refs/tags/$major" --jq '.[].ref')
  if grep -qxF "refs/tags/$major" <<<"$existing"; then
    gh api --method PATCH "$refs/refs/tags/$major" -f "sha=$GITHUB_SHA" -F force=true
  else
    gh api --method POST "$refs/refs" -f "ref=refs/tags/$major" -f "sha=$GITHUB_SHA"
  fi
}

# Each line of the output is one name for a variant's image.
names_of() {
  local variant=$1 image=ghcr.io/${GITHUB_REPOSITORY,,}
  # A tag of an image cannot hold a plus.
  echo "$image:${version//+/_}-$variant"
  if [[ $variant == slim ]]; then echo "$image:${version//+/_}"; fi
  # A prerelease, or a patch for an older version, is not GitHub's latest release. It leaves the moving tags alone.
  if [[ $latest != "$tag" ]]; then return; fi
  echo "$image:$variant"
  if [[ $variant == slim ]]; then echo "$image:latest"; fi
}

# build_image VARIANT [FLAG]... builds for each architecture whose target the release has.
build_image() {
  local arch target platforms=
  for arch in x64 arm64; do
    target=linux-$arch
    if [[ $1 == alpine ]]; then target+=-musl; fi
    if [[ $1 == alpine ]] && ! has "$target"; then continue; fi
    mkdir -p "dist/$target"
    tar -xzf "dist/release/zx-$target.tar.gz" -C "dist/$target" --strip-components=1
    platforms+=,linux/${arch/x64/amd64}
  done
  if [[ -z $platforms ]]; then echo '::warning::There is no Alpine image, since no musl target was built.' && return; fi
  docker buildx build --file dist-config/Dockerfile --platform "${platforms#,}" --target "$@" .
}

# Alpine comes last, so that its failure cannot keep the others back.
variants=(binary slim alpine)

images() {
  local variant name flags
  latest=$(latest_tag)
  for variant in "${variants[@]}"; do
    # This label gives the image the repository's page and its access rights.
    flags=(--label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY")
    for name in $(names_of "$variant"); do flags+=(--tag "$name"); done
    build_image "$variant" "${flags[@]}" --push
  done
}

case ${1-} in
  wait) wait_for_optional ;;
  notes) notes ;;
  try-images) for variant in "${variants[@]}"; do build_image "$variant"; done ;;
  release) release ;;
  images) images ;;
  major-tag) major_tag ;;
  *) echo 'Usage: publish.sh wait|notes|try-images|release|images|major-tag' >&2 && exit 2 ;;
esac
