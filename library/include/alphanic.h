/*
 * libalphanic: alphanic's message scheduler, for your own sender.
 *
 * An object may be used by one thread at a time. No function prints, exits or blocks.
 */
#ifndef ALPHANIC_H
#define ALPHANIC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the library's version, such as "0.1.0". */
const char *alphanic_version(void);

/*
 * A call that fails returns NULL or false, sets errno, and changes nothing. This says why, until
 * the thread's next failure. errno is EINVAL for a bad argument, ENOBUFS for a full queue, and
 * otherwise EIO.
 */
const char *alphanic_error(void);

/* A flag: the message goes before all that are not urgent. */
#define ALPHANIC_URGENT 1U

/* ---- The scheduler alone. It reads no clock, does no I/O, and never sees the data. ---- */

typedef struct alphanic_scheduler alphanic_scheduler;

/* Consecutive packets of one message. All are full, but for a message's last. */
struct alphanic_run {
    void *message;   /* as it was pushed */
    uint64_t offset; /* of the first packet's bytes, in the message */
    uint64_t bytes;
    uint64_t packets;
    bool ends_message; /* the scheduler has then forgotten it */
};

/* The policy is written as for --policy: "alpha:10". Alpha counts packets of this size. */
alphanic_scheduler *alphanic_scheduler_new(const char *policy, uint32_t packet_bytes);

/* Takes NULL too. Messages that are still queued remain yours. */
void alphanic_scheduler_free(alphanic_scheduler *scheduler);

/* Queues a message of so many bytes; even 0 take a packet. `message` is only handed back. */
bool alphanic_scheduler_push(alphanic_scheduler *scheduler, void *message, uint64_t bytes,
                             unsigned flags);

/*
 * Takes the packets that go next, up to `most_packets`. False if there are none. What you have
 * taken can no longer be overtaken, so take only what the link is about to send.
 */
bool alphanic_scheduler_next(alphanic_scheduler *scheduler, uint64_t most_packets,
                             struct alphanic_run *run);

uint64_t alphanic_scheduler_queued_packets(const alphanic_scheduler *scheduler);

/* ---- A node that sends your buffers over UDP in the scheduler's order, on your loop. ---- */

struct sockaddr;
struct uv_loop_s; /* uv_loop_t */

typedef struct alphanic_node alphanic_node;

enum alphanic_outcome {
    ALPHANIC_DELIVERED,
    ALPHANIC_REJECTED,  /* it did not fit the peer's receive buffer */
    ALPHANIC_LOST,      /* alphanic_node_loss() says why; the peer may have had the message */
    ALPHANIC_CANCELLED, /* by you, or by closing this node; the peer may have had it */
};

/* A whole message. `data` is yours, to free(). `from` holds during the call. */
typedef void alphanic_on_message(void *context, const struct sockaddr *from, void *data,
                                 size_t bytes);

/* Called once for each message sent. Its buffer is then yours again. */
typedef void alphanic_on_outcome(void *context, enum alphanic_outcome outcome);

/*
 * Binds an IPv4 or IPv6 address, in which port 0 takes any. Without `on_message` the node rejects
 * all that it is sent. `options` is NULL, or has any of these, shown with their defaults:
 *
 *     "policy=tracking packet-size=1400 rate=none rx-buffer-bytes=256MiB max-backlog=2000000"
 *     "transport=window window=4MiB least-window=64KiB unscheduled=256KiB overcommit=4"
 *     "give-up=10s"
 *
 * Callbacks come only from the loop. They may send, cancel, and close the node.
 */
alphanic_node *alphanic_node_open(struct uv_loop_s *loop, const struct sockaddr *address,
                                  const char *options, alphanic_on_message *on_message,
                                  void *context);

/* No more messages are handed over. The loop's next turn gives the outcomes owed, and frees it. */
void alphanic_node_close(alphanic_node *node);

/* Queues a message. The buffer is not copied, and must stay as it is until the outcome. */
bool alphanic_node_send(alphanic_node *node, const struct sockaddr *to, const void *data,
                        size_t bytes, unsigned flags, alphanic_on_outcome *on_outcome,
                        void *context);

/*
 * Acts as alphanic_node_send, but returns an id for the message, or 0 if it fails. Unless
 * `timeout_ns` is 0, a message that has no outcome after so long is lost.
 */
uint64_t alphanic_node_submit(alphanic_node *node, const struct sockaddr *to, const void *data,
                              size_t bytes, unsigned flags, uint64_t timeout_ns,
                              alphanic_on_outcome *on_outcome, void *context);

/*
 * Sends no more of a message. Its outcome, ALPHANIC_CANCELLED, follows from the loop. It fails if
 * the outcome is already decided. Ids are never used twice, so an old one is harmless.
 */
bool alphanic_node_cancel(alphanic_node *node, uint64_t id);

/* Later versions may add reasons. */
enum alphanic_loss {
    ALPHANIC_LOSS_NONE,
    ALPHANIC_LOSS_SILENT,        /* the peer did not answer for the `give-up` time */
    ALPHANIC_LOSS_RESTARTED,     /* it has started anew, or has forgotten this node */
    ALPHANIC_LOSS_STUCK,         /* it answered, but for that time no packet got through */
    ALPHANIC_LOSS_TIMEOUT,       /* the message's own timeout passed */
    ALPHANIC_LOSS_UNSENDABLE,    /* the system refused a packet, as it does one over the MTU */
    ALPHANIC_LOSS_OTHER_VERSION, /* the peer speaks another version of the wire format */
};

/* During a callback with ALPHANIC_LOST, the reason. Otherwise ALPHANIC_LOSS_NONE. */
enum alphanic_loss alphanic_node_loss(const alphanic_node *node);

/* The address that the node is bound to. It holds until the node is closed. */
const struct sockaddr *alphanic_node_address(const alphanic_node *node);

enum alphanic_counter {
    ALPHANIC_MESSAGES_PENDING, /* sent, and without an outcome yet */
    ALPHANIC_MESSAGES_RECEIVED,
    ALPHANIC_MESSAGES_REJECTED, /* by this node */
    ALPHANIC_PACKETS_SENT,      /* those sent again included */
    ALPHANIC_PACKETS_RESENT,
    ALPHANIC_FRAMES_DROPPED, /* corrupt, stray or repeated */
};

/* 0 for a counter that this version lacks. */
uint64_t alphanic_node_count(const alphanic_node *node, enum alphanic_counter counter);

#ifdef __cplusplus
}
#endif

#endif
