/* Nothing couples the two directions, so each sender goes on by whole runs until the next arrival.
 */
#include "nicsim/fabric/fabric.h"

#include <stdlib.h>

struct direct_link {
    struct fabric fabric;
    uint64_t longest_run; /* 1 where a loss or a timeout could fall between two packets */
    struct rng losses[2];
};

HOT_LOOP static bool advance(struct fabric *fabric, picos before_ps, struct error *error)
{
    struct direct_link *link = (struct direct_link *)fabric;
    const struct fabric_ends *ends = &fabric->ends;
    for (size_t src = 0; src < 2; src++) {
        struct sender *sender = &ends->senders[src];
        while (sender_next_start(sender) < before_ps) {
            struct packet_run run;
            sender_start_run(sender, before_ps, link->longest_run, &run, NO_PACKET_TIMES);
            fabric_count_sent(ends, &run);
            if (link_loses(ends->link, &link->losses[src]))
                run.fate = OUTCOME_LOST_LINK;
            if (!fabric_deliver(ends, &run, error))
                return false;
        }
    }
    return true;
}

static picos next_event(const struct fabric *fabric)
{
    return picos_min(sender_next_start(&fabric->ends.senders[0]),
                     sender_next_start(&fabric->ends.senders[1]));
}

static void destroy(struct fabric *fabric)
{
    free(fabric);
}

struct fabric *direct_link_create(const struct fabric_ends *ends)
{
    struct direct_link *link = malloc(sizeof *link);
    if (!link)
        return NULL;
    bool by_packet =
        ends->link->loss > 0 || ends->receivers[0].config->silence_timeout_ps != PICOS_NEVER;
    *link = (struct direct_link){
        .fabric = {advance, NULL, next_event, destroy, *ends},
        .longest_run = by_packet ? 1 : UINT64_MAX,
        .losses = {rng_stream(ends->seed, STREAM_LINK_LOSS, 0),
                   rng_stream(ends->seed, STREAM_LINK_LOSS, 1)},
    };
    return &link->fabric;
}
