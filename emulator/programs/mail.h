/* Passes small messages, and open files with them, over a socket that keeps message bounds. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define MOST_MAILED_FILES 4

bool mail_send(int socket, const void *bytes, size_t length, const int *files, size_t file_count);

/* False at the end, and unless the message has just that length. The places of files that did not
 * come are -1. */
bool mail_receive(int socket, void *bytes, size_t length, int *files, size_t most_files);

/* Closes those that are not -1. */
void close_files(const int *files, size_t count);
