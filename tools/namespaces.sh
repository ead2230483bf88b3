#!/usr/bin/env bash
# Two hosts on one machine: the network namespaces NAME-a and NAME-b, each with a veth called "wire"
# and no other link. Host a is 192.0.2.1, and sends no faster than RATE. Needs root.
#   up      joins them directly, and b is 192.0.2.2.
#   routed  puts a router, NAME-r, between them. Host b is 198.51.100.2, and the router is .254 on
#           its links "to-a" and "to-b".
set -euo pipefail

name=${2:?Usage: $0 up|routed NAME [RATE] | down NAME}

if [[ $1 == down ]]; then
    ip netns delete "$name-a"
    ip netns delete "$name-b"
    [[ ! -e /run/netns/$name-r ]] || ip netns delete "$name-r"
    exit
fi

# raise HOST LINK ADDRESS
raise() {
    ip -n "$name-$1" address add "$3/24" dev "$2"
    ip -n "$name-$1" link set "$2" up
    ip -n "$name-$1" link set lo up
}

# route HOST SUBNET NUMBER
route() {
    ip -n "$name-$1" link add wire type veth peer name "to-$1" netns "$name-r"
    raise r "to-$1" "$2.254"
    raise "$1" wire "$2.$3"
    ip -n "$name-$1" route add default via "$2.254"
}

ip netns add "$name-a"
ip netns add "$name-b"
if [[ $1 == routed ]]; then
    ip netns add "$name-r"
    ip netns exec "$name-r" sh -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'
    route a 192.0.2 1
    route b 198.51.100 2
else
    ip -n "$name-a" link add wire type veth peer name wire netns "$name-b"
    raise a wire 192.0.2.1
    raise b wire 192.0.2.2
fi
tc -n "$name-a" qdisc add dev wire root tbf rate "${3:-150mbit}" burst 3000 limit 8000000

# The kernel may take a second to call a link running.
for host in a b; do
    timeout 10 sh -c "until ip -n '$name-$host' link show wire | grep -q 'state UP'; do sleep 0.02; done"
done
