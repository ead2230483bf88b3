#include "traffic/text/column_name.h"

#include <ctype.h>
#include <stdio.h>

#include "nicsim/base/units.h"

#define EMPTY_WORDS                                                                                \
    "msg message flow packet pkt frame request req rpc transfer total num number of the at id "    \
    "node host rank gpu addr address ip ipv4 ipv6 name"

/* Headers have these spellings, beyond those that options take. */
static const struct {
    const char *unit, *spellings;
    double bytes; /* for the units of bits */
} units[] = {
    {"s", "second", 0},
    {"ms", "msecs millis millisec millisecs millisecond", 0},
    {"us", "micros microsec microsecs microsecond", 0},
    {"ns", "nsecs nanos nanosec nanosecs nanosecond", 0},
    {"ps", "psec psecs picos picosecond", 0},
    {"min", "mins minutes", 0},
    {"h", "hrs hours", 0},
    {"bytes", "byte octets", 0},
    {"KB", "kbyte kbytes kilobyte kilobytes", 0},
    {"MB", "mbyte mbytes megabyte megabytes", 0},
    {"GB", "gbyte gbytes gigabyte gigabytes", 0},
    {"KiB", "kibibytes", 0},
    {"MiB", "mebibytes", 0},
    {"packets", "packets pkts", 0},
    {"bits", "bit bits", 0.125},
    {"kbit", "kbit kbits kilobits", 125},
    {"Mbit", "mbit mbits megabits", 125e3},
    {"Gbit", "gbit gbits gigabits", 125e6},
};

static bool is_word_byte(char c)
{
    return isalnum((unsigned char)c) || (unsigned char)c >= 0x80;
}

/* Words end at punctuation, and at the hump of timeUs, but not at that of KiB. */
struct span name_next_word(struct span *rest)
{
    while (rest->length && !is_word_byte(rest->start[0]))
        *rest = span_skip(*rest, 1);
    size_t end = 0;
    while (end < rest->length && is_word_byte(rest->start[end]) &&
           !(end > 2 && isupper((unsigned char)rest->start[end]) &&
             islower((unsigned char)rest->start[end - 1])))
        end++;
    struct span word = {.start = rest->start, .length = end};
    *rest = span_skip(*rest, end);
    return word;
}

bool is_among(struct span word, const char *list)
{
    for (size_t length; *list; list += length + (list[length] == ' ')) {
        length = strcspn(list, " ");
        if (length == word.length && !strncasecmp(list, word.start, length))
            return true;
    }
    return false;
}

/* A bare "min" or "h" more often means a minimum or a host. */
struct unit_name unit_name_of(struct span word)
{
    struct unit_name unit = {.text = ""};
    if ((time_unit(word) && time_unit(word) <= PICOS_PER_S) || (word.length && byte_unit(word)))
        snprintf(unit.text, sizeof unit.text, "%.*s", SPAN_SHOWN(word));
    for (size_t i = 0; !unit.text[0] && i < COUNT_OF(units); i++)
        if (is_among(word, units[i].spellings))
            snprintf(unit.text, sizeof unit.text, "%s", units[i].unit);
    return unit;
}

static void append_lower(char *text, size_t capacity, struct span word)
{
    size_t length = strlen(text);
    for (size_t i = 0; i < word.length && length + 1 < capacity; i++)
        text[length++] = (char)tolower((unsigned char)word.start[i]);
}

struct column_name column_name_of(struct span text)
{
    struct column_name name = {0};
    for (struct span word; (word = name_next_word(&text)).length;) {
        struct unit_name unit = unit_name_of(word);
        if (unit.text[0])
            name.unit = unit;
        if (unit.text[0] || span_is(word, "in"))
            continue;
        append_lower(name.stem, sizeof name.stem, word);
        if (!is_among(word, EMPTY_WORDS))
            append_lower(name.core, sizeof name.core, word);
    }
    return name;
}

double bytes_of_unit(struct unit_name unit)
{
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (units[i].bytes > 0 && !strcmp(unit.text, units[i].unit))
            return units[i].bytes;
    return (double)byte_unit(span_of(unit.text));
}

int64_t picos_of_unit(struct unit_name unit)
{
    return time_unit(span_of(unit.text));
}

bool unit_is_packets(struct unit_name unit)
{
    return !strcmp(unit.text, "packets");
}
