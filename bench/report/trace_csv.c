#include "bench/report/trace_csv.h"

#include "bench/report/csv_text.h"
#include "bench/report/decimal.h"

void trace_csv_header(FILE *out, bool with_tags)
{
    fputs(with_tags ? "time_ns,src,dst,bytes,app,urgent,alpha,class,deadline_ns\n"
                    : "time_ns,src,dst,bytes\n",
          out);
}

static char *put_tags(char *end, const struct message *message)
{
    *end++ = ',';
    end = stpcpy(put_count(end, message->app), message->urgent ? ",1," : ",0,");
    /* A message holds its alpha plus 1, so that 0 can mean that it has none. */
    if (message->alpha_thousandths)
        end = put_thousandths(end, message->alpha_thousandths - 1);
    *end++ = ',';
    end = put_count(end, message->rx_class);
    *end++ = ',';
    return message->deadline_ps ? put_nanoseconds(end, message->deadline_ps) : end;
}

void trace_csv_row(FILE *out, const struct node_names *names, int128 time_ps,
                   const struct message *message, bool with_tags)
{
    char row[256];
    char *end = put_thousandths(row, (uint128)time_ps);
    for (int to = 0; to < 2; to++) {
        uint32_t node = to ? message->dst : message->src;
        *end++ = ',';
        end = names ? csv_put_cell(out, row, end, node_names_at(names, node)->text)
                    : put_count(end, node);
    }
    *end++ = ',';
    end = put_count(end, message->bytes);
    end = with_tags ? put_tags(end, message) : end;
    *end++ = '\n';
    fwrite_unlocked(row, (size_t)(end - row), 1, out);
}
