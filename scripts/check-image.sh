#!/usr/bin/env bash
# Builds both targets of the Dockerfile with no Docker engine and no image registry, and transcribes a chunk in each.
# Run it as root on Debian for x86-64, with buildah, debootstrap, iproute2, jq and curl. See docs/operate/deploy.md.
#   scripts/check-image.sh [MODEL [FOLDER]]     FOLDER keeps the base and the layers for the next run.
# If ENGINE_SPEAKER_MODEL names a folder, the images take the speaker model from there, and not from the hub.
set -euo pipefail
contexts=()
[[ -z ${ENGINE_SPEAKER_MODEL:-} ]] || contexts=(--build-context "speaker-model=$(realpath "$ENGINE_SPEAKER_MODEL")")
cd "$(dirname "$0")/.."

model=${1:-tiny}
work=$(realpath -m "${2:-$(mktemp -d)}")
[[ -n ${2:-} ]] || trap 'rm -rf "$work"' EXIT
export BUILDAH_ISOLATION=chroot

buildah() { command buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"; }

# Stands in for node:*-bookworm-slim: a minimal Debian, with this machine's Node and npm in /usr/local.
make_base() {
  local root=$work/rootfs container
  [[ -x $root/usr/bin/apt-get ]] || debootstrap --variant=minbase bookworm "$root"
  rm -rf "$root"/var/cache/apt/archives/*.deb "$root"/var/lib/apt/lists/*
  install -D "$(node -p process.execPath)" "$root/usr/local/bin/node"
  mkdir -p "$root/usr/local/lib/node_modules"
  cp -rT "$(dirname "$(realpath "$(command -v npm)")")/.." "$root/usr/local/lib/node_modules/npm"
  ln -sf ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"
  # The build has to reach the packages as this machine does, perhaps through a mirror with its own certificate.
  cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"
  container=$(buildah from scratch)
  buildah add --quiet "$container" "$root" /
  buildah config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    --env NODE_EXTRA_CA_CERTS=/etc/host-certificates.crt --env "npm_config_registry=$(npm config get registry)" "$container"
  buildah commit --quiet --rm "$container" localhost/base
}

# Stands in for the closed Engine Toolkit, and only executes its arguments.
make_toolkit() {
  local container
  printf '#!/bin/sh\nexec "$@"\n' >"$work/engine"
  container=$(buildah from scratch)
  buildah add --quiet --chmod 755 "$container" "$work/engine" /opt/aiware/engine
  buildah commit --quiet --rm "$container" localhost/toolkit
}

check_target() {
  local target=$1 container root
  # Only Docker's format has a place for the health check.
  buildah build --pull-never --layers --format docker --target "$target" --tag "localhost/$target" \
    --build-arg BASE_IMAGE=localhost/base --build-arg TOOLKIT_IMAGE=localhost/toolkit \
    --build-arg "MODEL=$model" --build-arg "HF_ENDPOINT=${HF_ENDPOINT:-}" "${contexts[@]}" .
  buildah inspect --type image "localhost/$target" | jq .Docker.config >"$work/config.json"
  container=$(buildah from --pull-never "localhost/$target")
  root=$(buildah mount "$container")
  unshare --net --mount --pid --fork --kill-child bash scripts/try-image.sh "$target" "$root" "$work/config.json"
  echo "The $target image passed. With $model it holds $(du -s --apparent-size -BMB "$root" | cut -f1)."
  buildah rm "$container" >/dev/null
}

mkdir -p "$work"
buildah inspect --type image localhost/base &>/dev/null || make_base
buildah inspect --type image localhost/toolkit &>/dev/null || make_toolkit
check_target standalone
check_target aiware
