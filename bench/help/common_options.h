/* Names the options that a newcomer needs most for each command. Its --help lists them first. */
#pragma once

/* Returns the names, which end with NULL. There are none unless the bits are one command's. */
const char *const *common_options(unsigned command_bits);
