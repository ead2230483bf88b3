/* Learns the units that titles and comments state, as in "# times in us, sizes in KB". */
#pragma once

#include "traffic/text/column_name.h"

/* A heading starts zeroed, and keeps the first unit that is stated for each field. */
struct heading {
    struct unit_name time, size;
    struct unit_name unclaimed; /* a unit that is said of nothing known, as in "# volume (MB)" */
};

void heading_learn(struct heading *heading, struct span line);
