#pragma once

#include "emulator/wire.h"
#include "tests/fuzz/fuzz.h"

#define SESSION_ID 7
#define PACKET_BYTES 100
#define LONGEST_FRAME 2048

extern const struct link_config test_link;

/* A fuzzer cannot guess a check, so these make frames that pass it, from fields of its choosing. */
size_t make_data(struct span *input, const struct wire_format *format, uint8_t *bytes);
size_t make_transport_frame(struct span *input, const struct wire_format *format, uint8_t *bytes);
size_t make_control(struct span *input, uint64_t cookie, uint64_t session_id, uint8_t *bytes);

/* Its connection is the one given, or one near it. */
size_t make_segment(struct span *input, uint64_t key, uint32_t connection, uint8_t *bytes);
