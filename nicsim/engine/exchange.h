/* How the partitions of one simulation talk. The caller provides it, over threads or machines. */
#pragma once

#include "nicsim/base/bytes.h"
#include "nicsim/base/error.h"

struct exchange {
    uint32_t number, count; /* this partition's number, and how many there are */

    /*
     * Hands box i to partition i, waits for all, and leaves in box i what that one has sent. It may
     * trade the boxes' memory. It fails, with that one's error, if another partition has failed.
     */
    bool (*swap)(struct exchange *exchange, struct bytes *boxes, struct error *error);
};
