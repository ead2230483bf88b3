/* A transport's segment as a frame. docs/wire.md lays it out. */
#pragma once

#include "emulator/ports/port.h"
#include "nicsim/transport/segment.h"

/*
 * Data, probes and cancellations have this header. An acknowledgement is longer, with no payload.
 */
#define SEGMENT_HEADER_BYTES 40
#define ACK_FRAME_BYTES 76

/* Whether a frame is of this protocol and version, and says that it is a segment. */
bool is_segment_frame(const struct frame *frame);

/*
 * Writes the header for the nth packet of a segment, in front of a payload that is already in
 * place, and returns the frame's length. The key enters the check, so that only an end with that
 * key takes it.
 */
size_t segment_encode(const struct segment *segment, uint32_t nth, uint64_t key, uint8_t *frame,
                      size_t payload_bytes);

/* Sets what travels, with a `count` of 1, and the length of the payload. False if it is cut short,
 * changed or of another key. */
bool segment_decode(const struct frame *frame, uint64_t key, struct segment *segment,
                    size_t *payload_bytes);
