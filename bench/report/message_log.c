#include "bench/report/message_log.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "bench/options/settings.h"
#include "bench/report/csv_text.h"
#include "bench/report/decimal.h"
#include "bench/run/load_trace.h"
#include "traffic/temporary.h"

/* Scripts rely on the first columns. Those that tell a sweep's runs apart come after them. */
void message_log_write_header(FILE *log, const struct scenario *scenario)
{
    fprintf(
        log,
        "policy,load,id,src,dst,bytes,packets,outcome,arrival_ns,queue_ns,fabric_ns,host_ns%s%s",
        scenario->runs.backends.count > 1 ? ",backend" : "",
        scenario->receiver.rx_buffers.count > 1 ? ",rx_buffer" : "");
    if (scenario->resolved.has_programs)
        fputs(",app", log);
    for (size_t i = 0; i < scenario->settings->swept_count; i++)
        fprintf(log, ",swept_%s", settings_swept(scenario->settings, i)->row->name);
    fputc('\n', log);
}

static void write_row(void *context, const struct journey *journey)
{
    struct run_log *log = context;
    const struct message *message = &journey->message;
    const uint64_t counts[] = {(uint64_t)message->id, message->src, message->dst, message->bytes,
                               message->packets};
    const char *names[] = {NULL, scenario_node_name(log->scenario, message->src),
                           scenario_node_name(log->scenario, message->dst), NULL, NULL};
    const picos stages_ps[] = {journey->last_start_ps - message->arrival_ps,
                               journey->received_ps - journey->last_start_ps,
                               journey->done_ps - journey->received_ps};
    char row[512];
    char *end = stpcpy(row, log->prefix);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        end = names[i] ? csv_put_cell(log->stream, row, end, names[i]) : put_count(end, counts[i]);
        *end++ = ',';
    }
    end = stpcpy(end, outcome_name(journey->outcome));
    *end++ = ',';
    end = put_nanoseconds(end, message->arrival_ps);
    for (size_t i = 0; i < COUNT_OF(stages_ps); i++) {
        *end++ = ',';
        if (journey->outcome == OUTCOME_DELIVERED)
            end = put_nanoseconds(end, stages_ps[i]);
    }
    end = stpcpy(end, log->suffix);
    if (log->scenario->resolved.has_programs)
        end = put_count(stpcpy(end, ","), message->app);
    for (size_t i = 0; i < log->scenario->settings->swept_count; i++) {
        *end++ = ',';
        end = csv_put_cell(log->stream, row, end, settings_swept(log->scenario->settings, i)->text);
    }
    *end++ = '\n';
    if (fwrite(row, (size_t)(end - row), 1, log->stream) != 1)
        log->write_errno = errno;
}

bool run_log_open(struct run_log *log, struct observer *observer, struct error *error)
{
    if (!log->log)
        return true;
    int spool = log->spooled ? temporary_file(error) : 0;
    if (spool < 0)
        return fail_at(error, "--log");
    log->stream = log->spooled ? fdopen(spool, "w+") : log->log;
    if (!log->stream)
        return fail_memory(error);
    snprintf(log->prefix, sizeof log->prefix, "%s,%s,", log->run->policy->name,
             isfinite(log->run->load) ? label_printf("%.15g", log->run->load).text : "");
    char *end = log->suffix;
    if (log->scenario->runs.backends.count > 1)
        end = stpcpy(stpcpy(end, ","), log->run->backend->name);
    if (log->scenario->receiver.rx_buffers.count > 1) {
        *end++ = ',';
        if (log->run->rx_buffer != UNLIMITED)
            end = put_count(end, log->run->rx_buffer);
    }
    *end = '\0';
    *observer = (struct observer){.settled = write_row, .context = log};
    return true;
}

static bool append_spool(FILE *spool, FILE *log)
{
    char block[65536];
    if (fflush(spool) != 0 || fseek(spool, 0, SEEK_SET) != 0)
        return false;
    for (size_t count; (count = fread(block, 1, sizeof block, spool));)
        if (fwrite(block, count, 1, log) != 1)
            return false;
    return !ferror(spool);
}

bool run_log_close(struct run_log *log, struct error *error)
{
    if (log->stream && log->spooled) {
        if (!log->write_errno && !append_spool(log->stream, log->log))
            log->write_errno = errno;
        fclose(log->stream);
    }
    log->stream = NULL;
    return !log->write_errno ||
           fail_run(error, "cannot write %s: %s", log->scenario->output.log_path,
                    strerror(log->write_errno));
}
