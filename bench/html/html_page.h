/* One page that needs nothing else: a result's JSON, with the script and style that show it. */
#pragma once

#include <stdio.h>

#include "nicsim/base/span.h"

/* The text must be valid JSON. */
void html_write_page(struct span json, FILE *out);
