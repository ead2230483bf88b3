/* The units that a file's titles and comments state, as in "# times in us, sizes in KB". */
#pragma once

#include "traffic/text/column_name.h"

/* It starts zeroed, and keeps the first statement of each. */
struct heading {
    struct unit_name time, size;
    struct unit_name unclaimed; /* a unit that is said of nothing known, as in "# volume (MB)" */
};

void heading_learn(struct heading *heading, struct span line);
