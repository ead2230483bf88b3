#include "traffic/trace/triggers.h"

#include <stdlib.h>

struct trigger_state {
    uint64_t firings;
    uint32_t next_waiter;
};

/* Outcomes become known out of the order of their times, so even a firing waits its turn. */
struct event {
    struct heap_key key;
    uint32_t trigger; /* that fires; NO_TRIGGER if it is a flow that starts */
    uint32_t flow;
};

void triggers_free(struct triggers *triggers)
{
    ring_free(&triggers->flows);
    ring_free(&triggers->triggers);
}

static const struct flow *flow_at(const struct triggers *triggers, size_t at)
{
    return ring_at(&triggers->flows, at);
}

bool trigger_run_init(struct trigger_run *run, const struct triggers *triggers)
{
    *run = (struct trigger_run){triggers, calloc(triggers->triggers.count + 1, sizeof *run->states),
                                .events = HEAP_OF(struct event)};
    for (size_t i = 0; run->states && i < triggers->triggers.count; i++)
        run->states[i].next_waiter =
            ((const struct trigger *)ring_at(&triggers->triggers, i))->first_waiter;
    return run->states != NULL;
}

void trigger_run_free(struct trigger_run *run)
{
    free(run->states);
    heap_free(&run->events);
}

static void plan(struct trigger_run *run, int128 time_ps, uint32_t trigger, uint32_t flow)
{
    run->out_of_memory |=
        !heap_push(&run->events, &(struct event){{time_ps, run->next_order++}, trigger, flow});
}

void trigger_run_delivered(struct trigger_run *run, int64_t id, picos done_ps)
{
    const struct flow *flow = flow_at(run->triggers, (size_t)id);
    for (size_t i = 0; i < COUNT_OF(flow->fires); i++)
        if (flow->fires[i] != NO_TRIGGER)
            plan(run, done_ps, flow->fires[i], 0);
}

picos trigger_run_next(const struct trigger_run *run)
{
    const struct event *event = heap_first(&run->events);
    return event ? (picos)event->key.time_ps : PICOS_NEVER;
}

const struct flow *trigger_run_step(struct trigger_run *run)
{
    struct event event = *(struct event *)heap_first(&run->events);
    heap_pop(&run->events);
    if (event.trigger == NO_TRIGGER)
        return flow_at(run->triggers, event.flow);
    const struct trigger *trigger = ring_at(&run->triggers->triggers, event.trigger);
    struct trigger_state *state = &run->states[event.trigger];
    if (++state->firings < trigger->count)
        return NULL;
    while (state->next_waiter != NO_TRIGGER) {
        plan(run, event.key.time_ps, NO_TRIGGER, state->next_waiter);
        state->next_waiter = flow_at(run->triggers, state->next_waiter)->next_waiter;
        if (trigger->kind == TRIGGER_MULTISHOT)
            break;
    }
    return NULL;
}

bool triggers_find_stuck(const struct triggers *triggers, const struct flow **stuck,
                         struct error *error)
{
    struct trigger_run run;
    bool ok = trigger_run_init(&run, triggers);
    for (size_t i = 0; ok && i < triggers->flows.count; i++)
        if (flow_at(triggers, i)->waits_for == NO_TRIGGER)
            trigger_run_delivered(&run, (int64_t)i, 0);
    while (ok && trigger_run_next(&run) != PICOS_NEVER) {
        const struct flow *started = trigger_run_step(&run);
        if (started)
            trigger_run_delivered(&run, started->message.id, 0);
    }
    uint32_t first = NO_TRIGGER;
    for (size_t i = 0; ok && i < triggers->triggers.count; i++)
        first = (uint32_t)min_u64(first, run.states[i].next_waiter);
    *stuck = first == NO_TRIGGER ? NULL : flow_at(triggers, first);
    ok &= !run.out_of_memory;
    trigger_run_free(&run);
    return ok || fail_memory(error);
}
