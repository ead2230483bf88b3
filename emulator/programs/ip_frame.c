#include "emulator/programs/ip_frame.h"

#include <netinet/in.h>

#include "nicsim/base/util.h"

#define IPV4_HEADER_BYTES 20
#define IPV6_HEADER_BYTES 40
#define TCP_HEADER_BYTES 20
#define UDP_HEADER_BYTES 8

#define TCP_FLAGS_AT 13
#define TCP_CHECKSUM_AT 16
#define UDP_CHECKSUM_AT 6

enum {
    FLAG_FIN = 0x01,
    FLAG_PSH = 0x08,
    FLAG_CWR = 0x80,
};

static uint32_t get16(const uint8_t *at)
{
    return (uint32_t)(at[0] << 8 | at[1]);
}

static void put16(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static void take_addresses(struct flow_key *key, uint8_t version, const uint8_t *both)
{
    key->src.version = key->dst.version = version;
    size_t bytes = ip_address_bytes(&key->src);
    memcpy(key->src.bytes, both, bytes);
    memcpy(key->dst.bytes, both + bytes, bytes);
}

/* Each of these two leaves `transport_offset` at 0 for a fragment. */
static bool parse_ipv4(const uint8_t *ip, struct ip_frame *frame)
{
    uint32_t header_bytes = 4 * (ip[0] & 0xfU);
    if (header_bytes < IPV4_HEADER_BYTES || header_bytes > frame->ip_bytes ||
        get16(ip + 2) != frame->ip_bytes)
        return false;
    take_addresses(&frame->key, 4, ip + 12);
    frame->key.protocol = ip[9];
    frame->transport_offset = get16(ip + 6) & 0x3fff ? 0 : header_bytes;
    return true;
}

static bool parse_ipv6(const uint8_t *ip, struct ip_frame *frame)
{
    if (frame->ip_bytes != IPV6_HEADER_BYTES + get16(ip + 4))
        return false;
    take_addresses(&frame->key, 6, ip + 8);
    uint32_t at = IPV6_HEADER_BYTES;
    uint8_t next = ip[6];
    while (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS ||
           next == IPPROTO_FRAGMENT) {
        if (at + 8 > frame->ip_bytes)
            return false;
        frame->key.protocol = ip[at];
        if (next == IPPROTO_FRAGMENT)
            return true;
        next = ip[at];
        at += 8 * (ip[at + 1] + 1U);
    }
    frame->key.protocol = next;
    frame->transport_offset = at;
    return at <= frame->ip_bytes;
}

/* 0 unless it has a whole TCP or UDP header. */
static uint32_t transport_header_bytes(const uint8_t *ip, const struct ip_frame *frame)
{
    uint32_t left = frame->transport_offset ? frame->ip_bytes - frame->transport_offset : 0;
    if (frame->key.protocol == IPPROTO_UDP)
        return left >= UDP_HEADER_BYTES ? UDP_HEADER_BYTES : 0;
    if (frame->key.protocol != IPPROTO_TCP || left < TCP_HEADER_BYTES)
        return 0;
    uint32_t bytes = 4U * (ip[frame->transport_offset + 12] >> 4);
    return bytes >= TCP_HEADER_BYTES && bytes <= left ? bytes : 0;
}

static uint32_t checksum_offset(const struct ip_frame *frame)
{
    return frame->key.protocol == IPPROTO_TCP ? TCP_CHECKSUM_AT : UDP_CHECKSUM_AT;
}

static bool suits_offload(const struct virtio_net_hdr *offload, const struct ip_frame *frame)
{
    unsigned wanted = frame->key.protocol == IPPROTO_UDP ? VIRTIO_NET_HDR_GSO_UDP_L4
                      : frame->key.src.version == 4      ? VIRTIO_NET_HDR_GSO_TCPV4
                                                         : VIRTIO_NET_HDR_GSO_TCPV6;
    return (offload->gso_type & ~(unsigned)VIRTIO_NET_HDR_GSO_ECN) == wanted && offload->gso_size &&
           offload->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM &&
           offload->csum_start == frame->transport_offset &&
           offload->csum_offset == checksum_offset(frame);
}

bool ip_frame_parse(const uint8_t *bytes, size_t length, uint32_t mtu, struct ip_frame *frame)
{
    if (length < OFFLOAD_HEADER_BYTES + IPV4_HEADER_BYTES || length > LONGEST_IP_FRAME)
        return false;
    const uint8_t *ip = bytes + OFFLOAD_HEADER_BYTES;
    struct virtio_net_hdr offload;
    memcpy(&offload, bytes, sizeof offload);
    *frame = (struct ip_frame){
        .bytes = bytes, .ip_bytes = (uint32_t)(length - OFFLOAD_HEADER_BYTES), .segments = 1};
    if (!(ip[0] >> 4 == 4 ? parse_ipv4(ip, frame) : ip[0] >> 4 == 6 && parse_ipv6(ip, frame)))
        return false;
    uint32_t transport_bytes = transport_header_bytes(ip, frame);
    if (transport_bytes) {
        frame->key.src_port = (uint16_t)get16(ip + frame->transport_offset);
        frame->key.dst_port = (uint16_t)get16(ip + frame->transport_offset + 2);
    }
    if (offload.gso_type == VIRTIO_NET_HDR_GSO_NONE)
        return frame->ip_bytes <= mtu;
    frame->header_bytes = frame->transport_offset + transport_bytes;
    frame->segment_payload = offload.gso_size;
    if (!transport_bytes || frame->header_bytes > LONGEST_SEGMENT_HEADERS ||
        !suits_offload(&offload, frame) || frame->header_bytes + frame->segment_payload > mtu ||
        frame->ip_bytes == frame->header_bytes)
        return false;
    frame->segments = (frame->ip_bytes - frame->header_bytes - 1) / frame->segment_payload + 1;
    return true;
}

static uint32_t fold(uint32_t sum)
{
    sum = (sum & 0xffff) + (sum >> 16);
    return (sum & 0xffff) + (sum >> 16);
}

/* The change of one word in a sum, as in RFC 1624. */
static uint32_t replace_in_sum(uint32_t sum, uint32_t old_word, uint32_t new_word)
{
    return fold(sum + (~old_word & 0xffff) + new_word);
}

static void change_ipv4_word(uint8_t *ip, size_t at, uint32_t word)
{
    word &= 0xffff;
    put16(ip + 10, ~replace_in_sum(~get16(ip + 10) & 0xffff, get16(ip + at), word));
    put16(ip + at, word);
}

static void mark(uint8_t *ip, uint8_t version)
{
    if (version == 4 && ip[1] & 0x03)
        change_ipv4_word(ip, 0, get16(ip) | 0x03);
    if (version == 6 && ip[1] & 0x30)
        ip[1] |= 0x30;
}

static void cut_tcp(uint8_t *tcp, uint32_t skipped_bytes, bool is_last)
{
    uint32_t sequence = (get16(tcp + 4) << 16 | get16(tcp + 6)) + skipped_bytes;
    put16(tcp + 4, sequence >> 16);
    put16(tcp + 6, sequence);
    tcp[TCP_FLAGS_AT] &=
        (uint8_t) ~((skipped_bytes ? FLAG_CWR : 0) | (is_last ? 0 : FLAG_FIN | FLAG_PSH));
}

/* Under offload the checksum field holds the sum of the pseudo-header, and so of the length. */
static void cut(const struct ip_frame *frame, uint32_t first, uint32_t count,
                struct ip_slice *slice)
{
    uint8_t *ip = slice->headers + OFFLOAD_HEADER_BYTES, *transport = ip + frame->transport_offset;
    uint32_t skipped = first * frame->segment_payload;
    slice->payload += skipped;
    slice->payload_bytes =
        min_u64(slice->payload_bytes - skipped, (uint64_t)count * frame->segment_payload);
    uint32_t ip_bytes = frame->header_bytes + (uint32_t)slice->payload_bytes;
    if (frame->key.src.version == 4) {
        change_ipv4_word(ip, 2, ip_bytes);
        change_ipv4_word(ip, 4, get16(ip + 4) + first);
    } else {
        put16(ip + 4, ip_bytes - IPV6_HEADER_BYTES);
    }
    uint8_t *sum = transport + checksum_offset(frame);
    put16(sum, replace_in_sum(get16(sum), frame->ip_bytes - frame->transport_offset,
                              ip_bytes - frame->transport_offset));
    if (frame->key.protocol == IPPROTO_TCP)
        cut_tcp(transport, skipped, first + count == frame->segments);
    else
        put16(transport + 4, ip_bytes - frame->transport_offset);

    struct virtio_net_hdr offload;
    memcpy(&offload, slice->headers, sizeof offload);
    offload.hdr_len = (uint16_t)frame->header_bytes;
    if (count == 1)
        offload.gso_type = VIRTIO_NET_HDR_GSO_NONE, offload.gso_size = 0;
    memcpy(slice->headers, &offload, sizeof offload);
}

void ip_frame_slice(const struct ip_frame *frame, uint32_t first, uint32_t count, bool marked,
                    struct ip_slice *slice)
{
    size_t copied = frame->header_bytes ? frame->header_bytes : IPV4_HEADER_BYTES;
    slice->header_bytes = OFFLOAD_HEADER_BYTES + copied;
    slice->payload = frame->bytes + slice->header_bytes;
    slice->payload_bytes = frame->ip_bytes - copied;
    memcpy(slice->headers, frame->bytes, slice->header_bytes);
    if (count < frame->segments)
        cut(frame, first, count, slice);
    if (marked)
        mark(slice->headers + OFFLOAD_HEADER_BYTES, frame->key.src.version);
}
