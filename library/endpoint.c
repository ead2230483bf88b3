#include "library/endpoint.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/random.h>

#include "emulator/clock.h"
#include "library/checks.h"

/* A longer timeout is over a century, and would overflow the clock. */
#define LONGEST_TIMEOUT_NS (INT64_MAX / 2)

struct sending {
    struct send_request request;
    uint64_t id; /* 0 if it cannot be cancelled */
    alphanic_on_outcome *on_outcome;
    void *context;
};

static const struct {
    enum alphanic_outcome outcome;
    enum alphanic_loss loss;
} public_outcomes[] = {
    [SEND_DELIVERED] = {.outcome = ALPHANIC_DELIVERED},
    [SEND_REJECTED] = {.outcome = ALPHANIC_REJECTED},
    [SEND_CANCELLED] = {.outcome = ALPHANIC_CANCELLED},
    [SEND_SILENT] = {.outcome = ALPHANIC_LOST, .loss = ALPHANIC_LOSS_SILENT},
    [SEND_STUCK] = {.outcome = ALPHANIC_LOST, .loss = ALPHANIC_LOSS_STUCK},
    [SEND_FORGOTTEN] = {.outcome = ALPHANIC_LOST, .loss = ALPHANIC_LOSS_RESTARTED},
    [SEND_UNSENDABLE] = {.outcome = ALPHANIC_LOST, .loss = ALPHANIC_LOSS_UNSENDABLE},
    [SEND_TIMED_OUT] = {.outcome = ALPHANIC_LOST, .loss = ALPHANIC_LOSS_TIMEOUT},
    [SEND_OTHER_VERSION] = {.outcome = ALPHANIC_LOST, .loss = ALPHANIC_LOSS_OTHER_VERSION},
};

static void on_message(void *context, const struct address *from, void *data, size_t bytes)
{
    const struct endpoint *endpoint = context;
    endpoint->deliver(endpoint->node, from, data, bytes);
}

static void on_settled(void *context, struct send_request *request, enum send_outcome outcome)
{
    struct endpoint *endpoint = context;
    struct sending *sending = OWNER_OF(request, struct sending, request);
    if (sending->id)
        id_table_remove(&endpoint->by_id, sending->id);
    endpoint->loss = public_outcomes[outcome].loss;
    sending->on_outcome(sending->context, public_outcomes[outcome].outcome);
    endpoint->loss = ALPHANIC_LOSS_NONE;
    free(sending);
}

bool endpoint_init(struct endpoint *endpoint, struct port *port, const struct node_options *options,
                   void (*deliver)(void *node, const struct address *from, void *data,
                                   size_t bytes),
                   void *node, struct error *error)
{
    struct messenger_config config = options->messenger;
    if (getrandom(&config.salt, sizeof config.salt, 0) != sizeof config.salt)
        return fail_run(error, "cannot get random bytes: %s", strerror(errno));
    config.buffer_bytes = deliver ? config.buffer_bytes : 0;
    *endpoint =
        (struct endpoint){.max_backlog = options->max_backlog, .deliver = deliver, .node = node};
    messenger_init(&endpoint->messenger, port, &config,
                   (struct messenger_hooks){
                       .deliver = on_message, .settled = on_settled, .context = endpoint});
    return true;
}

void endpoint_free(struct endpoint *endpoint)
{
    messenger_free(&endpoint->messenger);
    id_table_free(&endpoint->by_id);
}

static bool check_submission(const struct endpoint *endpoint, const struct submission *submission,
                             struct error *error)
{
    if (!check_message(submission->bytes, submission->flags, error))
        return false;
    if (endpoint->messenger.is_stopped)
        return fail_input(error, "the node is closed");
    return (submission->on_outcome && (submission->data || !submission->bytes)) ||
           fail_input(error, "a message needs its data, and a callback for its outcome");
}

bool endpoint_accepts(const struct endpoint *endpoint, const struct submission *submission)
{
    struct error error;
    if (endpoint->messenger.counts.pending < endpoint->max_backlog)
        return check_submission(endpoint, submission, &error) || publish_error(&error);
    error_set(&error, ERROR_FAILURE, "max-backlog: %" PRIu64 " messages are pending",
              endpoint->max_backlog);
    publish_error(&error);
    errno = ENOBUFS;
    return false;
}

static bool queue(struct endpoint *endpoint, struct sending *sending, const struct address *to,
                  uint64_t timeout_ns, struct error *error)
{
    int64_t now_ns = monotonic_ns();
    if (timeout_ns)
        sending->request.deadline_ns = now_ns + (int64_t)min_u64(timeout_ns, LONGEST_TIMEOUT_NS);
    if (sending->id && !id_table_insert(&endpoint->by_id, sending->id, sending))
        return fail_memory(error);
    if (messenger_send(&endpoint->messenger, &sending->request, to, now_ns, error))
        return true;
    id_table_remove(&endpoint->by_id, sending->id);
    return false;
}

bool endpoint_send(struct endpoint *endpoint, const struct address *to,
                   const struct submission *submission, uint64_t *id)
{
    struct error error;
    struct sending *sending = malloc(sizeof *sending);
    if (sending)
        *sending = (struct sending){.request = {.data = submission->data,
                                                .bytes = submission->bytes,
                                                .urgent = submission->flags & ALPHANIC_URGENT},
                                    .id = id ? ++endpoint->last_id : 0,
                                    .on_outcome = submission->on_outcome,
                                    .context = submission->context};
    if (!(sending ? queue(endpoint, sending, to, submission->timeout_ns, &error)
                  : fail_memory(&error))) {
        free(sending);
        return publish_error(&error);
    }
    if (id)
        *id = endpoint->last_id;
    return true;
}

bool endpoint_cancel(struct endpoint *endpoint, uint64_t id)
{
    struct error error;
    struct sending *sending = id_table_find(&endpoint->by_id, id);
    if (sending && messenger_cancel(&endpoint->messenger, &sending->request, monotonic_ns()))
        return true;
    error_set(&error, ERROR_INPUT, "message %" PRIu64 " is not under way", id);
    return publish_error(&error);
}

uint64_t endpoint_count(const struct endpoint *endpoint, enum alphanic_counter counter)
{
    const struct messenger_counts *own = &endpoint->messenger.counts;
    const uint64_t counts[] = {
        [ALPHANIC_MESSAGES_PENDING] = own->pending,   [ALPHANIC_MESSAGES_RECEIVED] = own->received,
        [ALPHANIC_MESSAGES_REJECTED] = own->rejected, [ALPHANIC_PACKETS_SENT] = own->sent,
        [ALPHANIC_PACKETS_RESENT] = own->resent,      [ALPHANIC_FRAMES_DROPPED] = own->dropped,
    };
    return (size_t)counter < COUNT_OF(counts) ? counts[counter] : 0;
}
