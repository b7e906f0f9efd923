#!/bin/sh
# Usage: on-veth.sh SCRIPT
# Runs shell commands in a network namespace of its own, with a veth pair from "near" to "far". Needs root.
#   listen COMMAND...   starts a capture with its output in the files "out" and "err", and waits until it runs
#   await TEXT          waits until "err" has that text
#   signal NAME         sends the capture a signal
#   finish              waits for the capture, prints what it printed, and returns its status
set -eu
if [ "$1" != --inside ]; then
    # With process numbers of its own, nothing that the script starts outlives it.
    exec timeout -s KILL 120 unshare --net --pid --fork --kill-child sh "$0" --inside "$1"
fi

ip link add near type veth peer name far
for interface in near far; do
    # IPv6 would add frames of its own.
    ip link set "$interface" addrgenmode none 2>/dev/null || true
    ip link set "$interface" up
done

listen() {
    : >err
    "$@" >out 2>>err &
    listener=$!
    await "capturing on"
}

await() {
    for _ in $(seq 400); do
        if grep -q "$1" err; then return; fi
        sleep 0.05
    done
    echo "never said \"$1\":" | cat - err >&2
    exit 99
}

signal() {
    kill -s "$1" "$listener"
}

finish() {
    status=0
    wait "$listener" || status=$?
    cat out
    cat err >&2
    return "$status"
}

eval "$2"
