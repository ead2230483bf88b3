/* A node's own network and host name. Only the supervisor makes and enters them. */
#pragma once

#include "nicsim/base/error.h"

/* A file that is not open is -1. */
struct node_namespace {
    int network, host_name; /* the namespaces */
    int listener;           /* for `alphanic exec` */
};

struct device_config {
    uint32_t mtu;
    bool uses_ecn; /* The node's TCP asks for ECN. */
};

/* Makes the node's namespaces and leaves this process in them. The caller closes *device if it is
 * not -1. */
bool node_namespace_create(struct node_namespace *own, uint32_t node,
                           const struct device_config *config, int *device, struct error *error);

/* False with errno. */
bool node_namespace_enter(const struct node_namespace *own);

/* Counts of the sockets of the node that this process is in. */
struct socket_census {
    unsigned waiting;  /* TCP sockets that listen, and UDP sockets without a peer */
    unsigned draining; /* TCP sockets that have been closed with data still to send */
};

struct socket_census count_sockets(void);

/* Returns how many frames this node's kernel dropped because we had not read the device. */
uint64_t count_device_drops(void);
