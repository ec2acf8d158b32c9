#!/usr/bin/env bash
# Runs an unpacked image as its configuration says, on a read-only root with no network but loopback.
# check-image.sh starts it in namespaces of its own, whose end takes the mounts and the engine with it.
set -euo pipefail
target=$1 root=$2 config=$3
clip=test/fixtures/sentence.opus
other_voice=test/fixtures/second-voice.opus
READY_TIMEOUT_SECONDS=60 # the toolkit's

fail() { echo "The $target image failed: $1" >&2 && exit 1; }
((BASHPID == 1)) || fail 'run scripts/check-image.sh instead.'

mapfile -t environment < <(jq -r '.Env[]' "$config")
mapfile -t entrypoint < <(jq -r '.Entrypoint[]' "$config")
mapfile -t arguments < <(jq -r '.Cmd[]?' "$config")
mapfile -t health_check < <(jq -r '.Healthcheck.Test[1:][]?' "$config")
user=$(jq -r .User "$config")
inside() { env -i "${environment[@]}" "$(command -v chroot)" --userspec "$user" "$root" "$@"; }
heard() { grep -i 'children walked to the river' >/dev/null; }

strays=$(find "$root" -type f \( -name '*.safetensors' -o -name 'libonnxruntime_providers_*' -o -name 'libcud*' \
  -o -name '*.dll' -o -name '*.dylib' -o -path '*/arm64/*.node' -o -path '*/@ffmpeg-installer/*' \
  -o -name tsc -o -name npm-cli.js -o -path '*/bin/gcc*' -o -path '*/bin/make' \))
[[ -z $strays ]] || fail "it carries $strays"

ip link set lo up
mount --bind -o ro "$root" "$root"
mount -t tmpfs -o size=16m tmpfs "$root/tmp"
mount -t tmpfs -o "size=16m,mode=700,uid=${user%:*}" tmpfs "$root/var/lib/chunkscribe"
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
[[ $(inside id -u) != 0 ]] || fail 'it runs as root.'

if [[ $target == standalone ]]; then
  ! inside "${health_check[@]}" 2>/dev/null || fail 'the health check passes with no engine.'
  inside "${entrypoint[@]}" transcribe - <"$clip" | heard || fail '`transcribe` gave other words.'
else
  cmp manifest.json "$root/var/manifest.json"
fi

inside "${entrypoint[@]}" "${arguments[@]}" &
# Any address of loopback but the usual one shows that it listens on all.
origin=http://127.0.0.2:8080
ask() { curl --silent --fail --noproxy '*' "$@"; }
ask --retry "$READY_TIMEOUT_SECONDS" --retry-delay 1 --retry-all-errors "$origin/ready" || fail 'it was not ready in time.'
[[ $target != standalone ]] || inside "${health_check[@]}" || fail 'the health check fails on a ready engine.'
ask "$origin/" | grep -i '<html' >/dev/null || fail 'it has no console.'
ask -F "chunk=@$clip" "$origin/process" | jq -r '[.series[].words[0].word] | join(" ")' | heard ||
  fail 'the process webhook gave other words.'

cp "$clip" "$root/tmp/first.opus"
cp "$other_voice" "$root/tmp/second.opus"
inside ffmpeg -nostdin -v error -i /tmp/first.opus -i /tmp/second.opus -filter_complex concat=v=0:a=1 /tmp/both.wav
speakers=$(ask -F "chunk=@$root/tmp/both.wav" -F 'payload={"diarise":true}' "$origin/process" |
  jq -r '[.series[].speakerId // empty] | unique | join(" ")') || fail 'it refused `diarise`.'
[[ $speakers == 'S1 S2' ]] || fail "for two voices, \`diarise\` gave the speakers \"$speakers\"."

job=$(ask -F file=@test/fixtures/names.opus "$origin/api/v1/transcribe?redact_text=true" | jq -r .transcript_id) ||
  fail 'it refused a stored job.'
ask --retry "$READY_TIMEOUT_SECONDS" --retry-delay 1 --retry-all-errors "$origin/api/v1/transcripts/$job" |
  grep 'my name is REDACTED' >/dev/null || fail 'a stored job did not redact a name.'

# With only loopback, a call to an address finds no route, and one to a name starts with a datagram.
attempts=$(nstat --ignore --noupdate IpOutNoRoutes Ip6OutNoRoutes UdpOutDatagrams Udp6OutDatagrams | sed '/^#/d')
[[ -z $attempts ]] || fail "it tried to call out: $attempts"
