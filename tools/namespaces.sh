#!/usr/bin/env bash
# Two hosts on one machine: the network namespaces NAME-a and NAME-b, joined by a veth called "wire"
# and by nothing else. They are 192.0.2.1 and 192.0.2.2, and a sends no faster than RATE. Needs root.
set -euo pipefail

name=${2:?Usage: $0 up NAME [RATE] | down NAME}

if [[ $1 == down ]]; then
    ip netns delete "$name-a"
    ip netns delete "$name-b"
    exit
fi

ip netns add "$name-a"
ip netns add "$name-b"
ip -n "$name-a" link add wire type veth peer name wire netns "$name-b"
ip -n "$name-a" address add 192.0.2.1/24 dev wire
ip -n "$name-b" address add 192.0.2.2/24 dev wire
ip -n "$name-a" link set wire up
ip -n "$name-b" link set wire up
tc -n "$name-a" qdisc add dev wire root tbf rate "${3:-150mbit}" burst 3000 limit 8000000
