/*
 * A packet of a run's transport as it crosses a live port: what the emulation needs to know of it,
 * and then its segment. docs/wire.md lays it out.
 */
#pragma once

#include "emulator/wire.h"
#include "nicsim/engine/reliable_nics.h"

struct transport_frame {
    struct transport_packet packet; /* Its `nic` does not travel. */
    uint32_t sequence;              /* among its engine's frames */
    picos sent_ps, hold_ps;         /* as in struct wire_packet */
};

static inline bool is_transport_frame(const struct frame *frame)
{
    return wire_has_magic(frame) && frame->bytes[2] == WIRE_VERSION &&
           frame->bytes[3] == WIRE_KIND_TRANSPORT;
}

/*
 * Writes the frame, and returns its length. A data frame is as long as it would be without a
 * transport, unless the headers alone are longer.
 */
size_t transport_frame_encode(const struct wire_format *format, const struct transport_frame *own,
                              uint8_t *bytes);

/* Decodes a frame for which is_transport_frame is true, and checks every byte. */
enum wire_verdict transport_frame_decode(const struct wire_format *format,
                                         const struct frame *frame, struct transport_frame *own);
