#include "tests/support/memory_port.h"

#include "emulator/clock.h"
#include "tests/support/fake_clock.h"

static size_t reserve(struct port *port, struct frame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++)
        frames[i].bytes = ((struct memory_port *)port)->reserved[i].bytes;
    return count;
}

static bool happens(struct memory_port *port, double chance)
{
    return rng_unit(&port->rng) < chance;
}

static void carry(struct memory_port *from, const struct frame *frame)
{
    struct memory_port *to = &from->network[frame->peer ? frame->peer->bytes[0] : 0];
    if (happens(from, from->faults.loss) || to->count == MEMORY_PORT_FRAMES ||
        (from->faults.longest_frame && frame->length > from->faults.longest_frame))
        return;
    struct stored_frame *place = &to->waiting[to->count];
    if (to->count && happens(from, from->faults.reorder)) {
        place = &to->waiting[to->count - 1 - rng_below(&from->rng, min_u64(to->count, 20))];
        to->waiting[to->count] = *place;
    }
    to->count++;
    place->from = from->port.address;
    place->length = frame->length;
    memcpy(place->bytes, frame->bytes, frame->length);
    if (happens(from, from->faults.corrupt)) {
        place->bytes[4 + rng_below(&from->rng, frame->length - 4)] ^= 1 << rng_below(&from->rng, 8);
        from->corrupted++;
    }
}

static bool transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *unused)
{
    (void)unused;
    struct memory_port *own = (struct memory_port *)port;
    for (*sent = 0; *sent < count && !happens(own, own->faults.refusal); ++*sent) {
        carry(own, &frames[*sent]);
        if (happens(own, own->faults.duplicate))
            carry(own, &frames[*sent]);
    }
    return true;
}

static bool receive(struct port *port, struct frame *frames, size_t *count, struct error *unused)
{
    (void)unused;
    struct memory_port *own = (struct memory_port *)port;
    *count = min_u64(own->count, PORT_BURST);
    own->count -= *count;
    memcpy(own->received, own->waiting, *count * sizeof *own->waiting);
    memmove(own->waiting, own->waiting + *count, own->count * sizeof *own->waiting);
    for (size_t i = 0; i < *count; i++)
        frames[i] =
            (struct frame){own->received[i].bytes, own->received[i].length, &own->received[0].from};
    for (size_t i = 1; i < *count; i++)
        if (!address_equal(&own->received[i].from, frames[i].peer))
            frames[i].peer = &own->received[i].from;
    return true;
}

static bool wait_for_frames(struct port *port, int64_t until_ns, struct error *unused)
{
    (void)unused;
    if (until_ns && !((struct memory_port *)port)->count)
        fake_clock_skip(picos_max(0, until_ns - monotonic_ns()));
    return true;
}

void memory_port_init(struct memory_port *network, uint8_t index, struct faults faults,
                      uint64_t seed)
{
    struct memory_port *own = &network[index];
    own->port = (struct port){NULL,
                              reserve,
                              transmit,
                              receive,
                              wait_for_frames,
                              .address = {{index}},
                              MEMORY_FRAME_BYTES,
                              MEMORY_PORT_FRAMES / 2,
                              SIZE_MAX,
                              .wakes_on_frames = true};
    own->network = network;
    own->faults = faults;
    own->rng = rng_stream(seed, 0, index);
    own->count = own->corrupted = 0;
}
