/*
 * Measures the library's node with messages of one size, for tools/library.sh. It uses only the
 * functions of release 0.1.0, so that it runs on either library.
 *
 *     library_rate receive ADDRESS PORT
 *     library_rate send ADDRESS PORT OWN-ADDRESS BYTES AT-ONCE MESSAGES [OPTIONS]
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <alphanic.h>
#include <uv.h>

static alphanic_node *node;
static struct sockaddr_in peer;
static uint8_t *data;
static uint64_t bytes, unsent, delivered, messages, start_ns;

static void discard(void *context, const struct sockaddr *from, void *message, size_t length)
{
    (void)context, (void)from, (void)length;
    free(message);
}

static void on_outcome(void *context, enum alphanic_outcome outcome);

static void send_one(void)
{
    if (unsent &&
        alphanic_node_send(node, (struct sockaddr *)&peer, data, bytes, 0, on_outcome, NULL))
        unsent--;
}

/* It prints payload Mb/s, messages a second, and the packets sent and sent again. */
static void on_outcome(void *context, enum alphanic_outcome outcome)
{
    (void)context;
    delivered += outcome == ALPHANIC_DELIVERED;
    if (outcome == ALPHANIC_DELIVERED)
        send_one();
    if (alphanic_node_count(node, ALPHANIC_MESSAGES_PENDING))
        return;
    double per_s = 1e9 * (double)delivered / (double)(uv_hrtime() - start_ns);
    printf("%.0f %.0f %" PRIu64 " %" PRIu64 "\n", 8e-6 * (double)bytes * per_s, per_s,
           alphanic_node_count(node, ALPHANIC_PACKETS_SENT),
           alphanic_node_count(node, ALPHANIC_PACKETS_RESENT));
    alphanic_node_close(node);
}

static void start_sending(char **argv)
{
    bytes = strtoull(argv[5], NULL, 10);
    unsent = messages = strtoull(argv[7], NULL, 10);
    if (!(data = malloc(bytes + 1)))
        return;
    memset(data, 1, bytes);
    start_ns = uv_hrtime();
    for (uint64_t at_once = strtoull(argv[6], NULL, 10); at_once; at_once--)
        send_one();
}

int main(int argc, char **argv)
{
    bool sends = argc >= 8 && !strcmp(argv[1], "send");
    struct sockaddr_in own;
    if ((!sends && argc != 4) ||
        uv_ip4_addr(argv[2], (uint16_t)strtoul(argv[3], NULL, 10), &peer) ||
        (sends && uv_ip4_addr(argv[4], 0, &own))) {
        fputs("library_rate: see its source for its arguments\n", stderr);
        return 2;
    }
    node = alphanic_node_open(uv_default_loop(), (struct sockaddr *)(sends ? &own : &peer),
                              argc > 8 ? argv[8] : NULL, discard, NULL);
    if (!node) {
        fprintf(stderr, "library_rate: %s\n", alphanic_error());
        return 1;
    }
    if (sends)
        start_sending(argv);
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    free(data);
    return delivered != messages;
}
