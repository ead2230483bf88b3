#include "emulator/session/outcomes.h"

/* The first byte says which values are written. Each of the others has the default given here. */
enum {
    HAS_OUTCOME = 0x04,  /* delivered */
    HAS_ID = 0x08,       /* the previous id plus 1 */
    HAS_START = 0x10,    /* the previous start: frames of a burst share their clock readings */
    HAS_RECEIVED = 0x20, /* the previous time of receipt */
    HAS_DONE = 0x40,     /* the time of receipt */
    HAS_DUE = 0x80,      /* no deadline */
};

static uint8_t *put_change(uint8_t *out, uint8_t *flags, uint8_t flag, int64_t from, int64_t to)
{
    if (from == to)
        return out;
    *flags |= flag;
    return varint_put(out, zigzag((int64_t)((uint64_t)to - (uint64_t)from)));
}

static int64_t next_id(const struct outcome_history *history)
{
    return (int64_t)((uint64_t)history->id + 1);
}

uint8_t *outcome_write(struct outcome_history *history, const struct journey *journey, uint8_t *out)
{
    uint8_t flags = 0;
    uint8_t *at = put_change(out + 1, &flags, HAS_ID, next_id(history), journey->message.id);
    history->id = journey->message.id;
    at = put_change(at, &flags, HAS_OUTCOME, OUTCOME_DELIVERED, journey->outcome);
    if (journey->outcome == OUTCOME_DELIVERED) {
        at = put_change(at, &flags, HAS_START, history->last_start_ps, journey->last_start_ps);
        at = put_change(at, &flags, HAS_RECEIVED, history->received_ps, journey->received_ps);
        at = put_change(at, &flags, HAS_DONE, journey->received_ps, journey->done_ps);
        at = put_change(at, &flags, HAS_DUE, 0, picos_min(journey->due_ps, PICOS_LIMIT));
        history->last_start_ps = journey->last_start_ps;
        history->received_ps = journey->received_ps;
    }
    *out = flags;
    return at;
}

static bool get_change(const uint8_t **at, const uint8_t *end, bool present, int64_t *value)
{
    uint64_t change = 0;
    if (present && !varint_get(at, end, &change))
        return false;
    *value = (int64_t)((uint64_t)*value + (uint64_t)unzigzag(change));
    return true;
}

static bool is_time(picos time_ps)
{
    return (uint64_t)time_ps <= PICOS_LIMIT;
}

bool outcome_read(struct outcome_history *history, const uint8_t **at, const uint8_t *end,
                  struct journey *journey)
{
    if (*at == end)
        return false;
    uint8_t flags = *(*at)++;
    int64_t outcome = OUTCOME_DELIVERED;
    history->id = next_id(history);
    if (!get_change(at, end, flags & HAS_ID, &history->id) ||
        !get_change(at, end, flags & HAS_OUTCOME, &outcome) || (uint64_t)outcome >= OUTCOME_COUNT ||
        !get_change(at, end, flags & HAS_START, &history->last_start_ps) ||
        !get_change(at, end, flags & HAS_RECEIVED, &history->received_ps))
        return false;
    journey->message.id = history->id;
    journey->outcome = (enum outcome)outcome;
    journey->last_start_ps = history->last_start_ps;
    journey->done_ps = journey->received_ps = history->received_ps;
    journey->due_ps = 0;
    return get_change(at, end, flags & HAS_DONE, &journey->done_ps) &&
           get_change(at, end, flags & HAS_DUE, &journey->due_ps) &&
           is_time(journey->last_start_ps) && is_time(journey->received_ps) &&
           is_time(journey->done_ps) && is_time(journey->due_ps) &&
           journey->done_ps >= journey->received_ps;
}
