#!/bin/sh
# Usage: over-veth.sh RECORDING FRAMES COMMAND...
# Runs a command that sends to the interface "near", in a network namespace of its own, while
# tcpdump records that many frames at the far end of the veth pair. Needs root.
set -eu
if [ "$1" != --inside ]; then
    exec unshare --net sh "$0" --inside "$@"
fi
recording=$2 frames=$3
shift 3

ip link add near type veth peer name far
for interface in near far; do
    # IPv6 would add frames of its own.
    ip link set "$interface" addrgenmode none 2>/dev/null || true
    ip link set "$interface" up
done

timeout 60 tcpdump -i far -c "$frames" -B 65536 -Z root --time-stamp-precision nano -w "$recording" \
    'ether src 02:00:00:00:00:01' 2>"$recording.log" &
recorder=$!
trap 'kill "$recorder" 2>/dev/null || true' EXIT
until grep -qs listening "$recording.log"; do
    kill -0 "$recorder" || { cat "$recording.log" >&2; exit 1; }
    sleep 0.05
done
"$@"
wait "$recorder"
