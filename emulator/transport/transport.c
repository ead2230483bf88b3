#include "emulator/transport/transport.h"

static bool take_frame(struct transport *transport, const struct frame *frame, int64_t now_ns)
{
    struct control control;
    if (!control_decode(frame, &control))
        return false;
    if (control.kind == CONTROL_RECEIPT)
        return outbound_take_receipt(&transport->outbound, &control, now_ns);
    return (control.kind == CONTROL_PIECE || control.kind == CONTROL_QUERY) &&
           inbound_take(&transport->inbound, &control, frame->peer);
}

int64_t transport_turn(struct transport *transport, int64_t now_ns)
{
    struct port *port = transport->inbound.port;
    struct frame frames[PORT_BURST];
    struct error ignored; /* to a peer, a socket that cannot be read is a silent one */
    size_t count;
    if (!port->receive(port, frames, &count, &ignored))
        count = 0;
    for (size_t i = 0; i < count && !transport->stopped; i++)
        transport->dropped_frames += !take_frame(transport, &frames[i], now_ns);
    inbound_send_receipts(&transport->inbound);
    if (transport->stopped)
        return NEVER_NS;
    return picos_min(inbound_sweep(&transport->inbound, now_ns),
                     outbound_work(&transport->outbound, now_ns));
}
