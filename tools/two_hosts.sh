#!/usr/bin/env bash
# Between two network namespaces, behind 150 Mb/s: one-packet latency, and a tuning. Needs root.
set -euo pipefail
cd "$(dirname "$0")/.."

name=alphanic-$$
node=
trap '[[ -z $node ]] || kill "$node"; tools/namespaces.sh down "$name"' EXIT
tools/namespaces.sh up "$name"

# measure NODE-OPTION DRIVER-OPTION
measure() {
    ip netns exec "$name-b" build/alphanic node "$1" 2>/dev/null &
    node=$!
    sleep 1
    ip netns exec "$name-a" build/alphanic bench "$2" --load 0.85 --policy fifo,alpha:30 --format json |
        jq -r '.runs[] | "\(.backend) \(.policy): one packet takes \(.by_size[0].latency_ns.total.mean / 1000 | round) us"'
    time ip netns exec "$name-a" build/alphanic tune "$2" --load 0.85
    kill "$node"
    wait "$node" || true
    node=
}

device=--device=net_af_packet0,iface=wire,qdisc_bypass=0
[[ ${1:-} == dpdk ]] || measure --listen=192.0.2.2:7463 --peer=192.0.2.2:7463
[[ ${1:-} == udp ]] || measure "$device" "$device"
