#include "emulator/programs/flows.h"

#include "nicsim/base/util.h"

#define LEAST_REMEMBERED 65536

struct flows flows_create(void)
{
    return (struct flows){.pool = POOL_OF(struct ip_flow), .forget_at = LEAST_REMEMBERED};
}

void flows_free(struct flows *flows)
{
    id_table_free(&flows->table);
    pool_free(&flows->pool);
}

size_t flows_busiest(const struct flows *flows, struct flow_result *busiest)
{
    size_t count = 0, cursor = 0;
    for (const struct ip_flow *flow; (flow = id_table_next(&flows->table, &cursor));) {
        if (count == MOST_BUSY_FLOWS && flow->result.bytes <= busiest[count - 1].bytes)
            continue;
        count += count < MOST_BUSY_FLOWS;
        size_t at = count - 1;
        for (; at && busiest[at - 1].bytes < flow->result.bytes; at--)
            busiest[at] = busiest[at - 1];
        busiest[at] = flow->result;
    }
    return count;
}

/* A port scan would otherwise take memory without end. False without memory. */
static bool forget_idle(struct flows *flows)
{
    struct flow_result busiest[MOST_BUSY_FLOWS] = {0};
    struct id_table kept = {0};
    flows_busiest(flows, busiest);
    uint64_t least_bytes = busiest[MOST_BUSY_FLOWS - 1].bytes;
    size_t cursor = 0;
    bool ok = true;
    for (struct ip_flow *flow; (flow = id_table_next(&flows->table, &cursor));) {
        if (STAILQ_EMPTY(&flow->frames) && flow->result.bytes <= least_bytes)
            pool_give(&flows->pool, flow);
        else
            ok &= id_table_insert(&kept, flow->hash, flow);
    }
    id_table_free(&flows->table);
    flows->table = kept;
    flows->forget_at = max_u64(LEAST_REMEMBERED, 2 * kept.count);
    return ok;
}

/* Two flows with one hash of 64 bits would only be counted together. */
struct ip_flow *flows_find(struct flows *flows, const struct flow_key *key, uint32_t src,
                           uint32_t dst)
{
    uint64_t words[sizeof *key / sizeof(uint64_t)], hash = src;
    _Static_assert(sizeof words == sizeof *key, "the words cover the key");
    memcpy(words, key, sizeof words);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        hash = mix_u64(hash ^ words[i]);
    struct ip_flow *flow = id_table_find(&flows->table, hash);
    if (flow)
        return flow;
    if ((flows->table.count >= flows->forget_at && !forget_idle(flows)) ||
        !(flow = pool_take(&flows->pool)))
        return NULL;
    *flow = (struct ip_flow){.result = {.key = *key, .src = src, .dst = dst}, .hash = hash};
    STAILQ_INIT(&flow->frames);
    return id_table_insert(&flows->table, hash, flow) ? flow : NULL;
}
