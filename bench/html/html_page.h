/* This module writes one HTML page that needs no other file. The page holds a result's JSON, and
 * the script and style that show it. */
#pragma once

#include <stdio.h>

#include "nicsim/base/span.h"

/* The text must be valid JSON. */
void html_write_page(struct span json, FILE *out);
