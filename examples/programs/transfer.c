/*
 * Moves random messages from one process to another. Each end prints a checksum of them all.
 *
 *     transfer receive 127.0.0.1 7464
 *     transfer send 127.0.0.1 7464 1000 [OPTIONS]      (megabytes)
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <alphanic.h>
#include <uv.h>

#define MESSAGES_AT_ONCE 32

static alphanic_node *node;
static struct sockaddr_in address;
static uint64_t messages, bytes_done, bytes_left, checksum;
static bool failed;

/* A sum over the messages, since short ones overtake long ones. */
static void add_to_checksum(const uint8_t *data, size_t bytes)
{
    uint64_t hash = bytes;
    for (size_t i = 0; i < bytes; i++)
        hash = (hash ^ data[i]) * 0x100000001b3;
    checksum += hash;
    messages++;
    bytes_done += bytes;
}

/* An empty message ends the transfer. */
static void on_message(void *context, const struct sockaddr *from, void *data, size_t bytes)
{
    (void)context, (void)from;
    if (bytes)
        add_to_checksum(data, bytes);
    else
        alphanic_node_close(node);
    free(data);
}

static uint64_t next_random(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return state ^ state >> 32;
}

static void fail(const char *why)
{
    if (!failed)
        fprintf(stderr, "transfer: %s\n", why);
    failed = true;
    alphanic_node_close(node);
}

static void on_outcome(void *data, enum alphanic_outcome outcome);

/* Of any size up to a megabyte, and most of them small. */
static void send_message(void)
{
    uint64_t most = UINT64_C(1) << next_random() % 21, bytes = 1 + next_random() % most;
    bytes = bytes < bytes_left ? bytes : bytes_left;
    uint64_t *data = bytes ? calloc(bytes / sizeof *data + 1, sizeof *data) : NULL;
    if (bytes && !data) {
        fail("out of memory");
        return;
    }
    for (size_t i = 0; i * sizeof *data < bytes; i++)
        data[i] = next_random();
    if (bytes)
        add_to_checksum((uint8_t *)data, bytes);
    bytes_left -= bytes;
    if (!alphanic_node_send(node, (struct sockaddr *)&address, data, bytes, 0, on_outcome, data)) {
        free(data);
        fail(alphanic_error());
    }
}

static void send_more(void)
{
    while (!failed && bytes_left &&
           alphanic_node_count(node, ALPHANIC_MESSAGES_PENDING) < MESSAGES_AT_ONCE)
        send_message();
    if (!failed && !alphanic_node_count(node, ALPHANIC_MESSAGES_PENDING))
        send_message(); /* the empty one */
}

static void on_outcome(void *data, enum alphanic_outcome outcome)
{
    /* The receiver leaves as it gets the empty message, so that one may never be acknowledged. */
    if (!data)
        alphanic_node_close(node);
    else if (outcome == ALPHANIC_DELIVERED)
        send_more();
    else
        fail(outcome == ALPHANIC_REJECTED ? "a message was rejected" : "a message was lost");
    free(data);
}

int main(int argc, char **argv)
{
    bool sends = argc >= 5 && !strcmp(argv[1], "send");
    if ((!sends && (argc != 4 || strcmp(argv[1], "receive") != 0)) ||
        uv_ip4_addr(argv[2], (uint16_t)strtoul(argv[3], NULL, 10), &address) != 0) {
        fputs("Usage: transfer receive ADDRESS PORT\n"
              "       transfer send ADDRESS PORT MEGABYTES [OPTIONS]\n",
              stderr);
        return 2;
    }
    /* A sender listens for acknowledgements: on loopback if that is where they come from. */
    struct sockaddr_in own = address;
    if (sends)
        uv_ip4_addr(strncmp(argv[2], "127.", 4) ? "0.0.0.0" : argv[2], 0, &own);
    node = alphanic_node_open(uv_default_loop(), (struct sockaddr *)&own, argc > 5 ? argv[5] : NULL,
                              sends ? NULL : on_message, NULL);
    if (!node) {
        fail(alphanic_error());
    } else if (sends) {
        bytes_left = 1000000 * strtoull(argv[4], NULL, 10);
        send_more();
    } else {
        fprintf(stderr, "listening on port %d\n",
                ntohs(((const struct sockaddr_in *)alphanic_node_address(node))->sin_port));
    }
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    uv_loop_close(uv_default_loop());
    if (!failed)
        printf("%" PRIu64 " messages, %" PRIu64 " bytes, checksum %016" PRIx64 "\n", messages,
               bytes_done, checksum);
    return failed;
}
