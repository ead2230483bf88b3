#pragma once

#include <stdio.h>

/* Prints a command's options by group, then the policies and the notation of values. */
void help_print_options(FILE *out, unsigned command);
