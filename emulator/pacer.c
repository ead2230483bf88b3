#include "emulator/pacer.h"

#include <string.h>

bool pacer_collect(struct pacer *pacer, picos before_ps)
{
    for (picos due_ps; (due_ps = sender_next_start(pacer->sender)) < before_ps;) {
        if (pacer->count == PORT_BURST)
            return false;
        struct packet_run run;
        picos ends_ps[PORT_BURST];
        sender_start_run(pacer->sender, before_ps, PORT_BURST - pacer->count, &run, ends_ps);
        for (size_t i = 0; i < run.count; i++) {
            pacer->burst[pacer->count++] = (struct paced_packet){
                .wire = {.message = run.message,
                         .index = run.first_index + i,
                         .sequence = pacer->next_sequence++,
                         .hold_ps = ends_ps[i] - due_ps},
                .due_ps = due_ps,
            };
            due_ps = ends_ps[i];
        }
    }
    return true;
}

bool pacer_transmit(struct pacer *pacer, const struct run_clock *clock, size_t *sent,
                    struct error *error)
{
    struct frame frames[PORT_BURST];
    size_t count = pacer->count ? pacer->port->reserve(pacer->port, frames, pacer->count) : 0;
    *sent = 0;
    if (!count)
        return true;
    picos now_ps = run_clock_now(clock);
    for (size_t i = 0; i < count; i++) {
        pacer->burst[i].wire.sent_ps = now_ps;
        frames[i].length = wire_encode(pacer->format, &pacer->burst[i].wire, frames[i].bytes);
    }
    return pacer->port->transmit(pacer->port, frames, count, sent, error);
}

void pacer_forget(struct pacer *pacer, size_t sent)
{
    pacer->count -= sent;
    memmove(pacer->burst, pacer->burst + sent, pacer->count * sizeof *pacer->burst);
}
