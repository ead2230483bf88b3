#include "nicsim/engine/saturation.h"

#define LEAST_GROWTH_PER_SENDER 10

enum saturation saturation_expected(const struct model *model, const struct demand *demand)
{
    bool switched = model->node_count > 2;
    bool credited = model->crossbar.flow_control == FLOW_CREDIT;
    double load = demand->load / link_running_share(&model->link);
    double port_load = load * demand->fan_in * (1 - model->link.loss);
    if (is_full_load(load))
        return SATURATION_LINK;
    if (switched && credited && is_full_load(port_load))
        return SATURATION_PORT;

    /* Where messages are turned away, only the tasks' own clocks are sure to bring work. */
    bool all_arrive = model->link.loss == 0 && (credited || !switched) &&
                      model->receiver.most_messages == UNLIMITED &&
                      model->receiver.most_bytes == UNLIMITED;
    double messages_per_ps = all_arrive ? demand->messages_per_ps * demand->fan_in : 0;
    if (is_full_load(host_load(&model->host, model->host.task_count, messages_per_ps)))
        return SATURATION_HOST;
    return SATURATION_NONE;
}

bool saturation_seen(const struct trend *backlog, uint32_t sender_count)
{
    return trend_keeps_growing(backlog, LEAST_GROWTH_PER_SENDER * (double)sender_count);
}
