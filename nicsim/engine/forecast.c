#include "nicsim/engine/forecast.h"

#include <math.h>

/* Behind a switch, senders and ports wait for each other, and so settle later than either alone. */
#define SWITCHED_RELAXATION 1.5

/* A closed loop starts in step, and takes a few rounds to fall out of it. */
#define LOOP_ROUNDS 0.5

/* The second to fourth moments of a service time whose mean is 1. */
struct moments {
    double square, cube, fourth;
};

/* A kind of queue, of which the model has several alike. */
struct queue {
    double load;
    struct moments service;
    double copies;
    double senders_each; /* how many senders' worth of messages each one serves */
};

struct loads {
    double link, port, fabric, host; /* 0 where the queue is bounded, or absent */
};

/* A host with several links may spread its load over them all. */
static double most_nics(const struct model *model)
{
    uint32_t most = 1;
    for (uint32_t node = 0; model->routes && node < model->node_count; node++)
        most = (uint32_t)max_u64(most, model->routes->topology->vertices[node].port_count);
    return most;
}

/* What a port cannot carry then waits, in the network or at its sender. */
static bool loses_no_excess(const struct model *model)
{
    return model->switches.flow_control == FLOW_CREDIT || model_is_reliable(model);
}

/* The loads of the queues that can grow without bound. */
static struct loads loads_of(const struct model *model, const struct demand *demand)
{
    bool switched = model->node_count > 2 || model->routes;
    bool reliable = model_is_reliable(model), lossless = loses_no_excess(model);
    double link = demand->load / link_running_share(&model->link) / most_nics(model);
    double loss = reliable ? 0 : model->link.loss;

    /* Where messages are turned away, only the tasks' own clocks are sure to bring work. */
    bool all_arrive = loss == 0 && (lossless || !switched) &&
                      model->receiver.most_messages == UNLIMITED &&
                      model->receiver.most_bytes == UNLIMITED;
    double messages_per_ps = all_arrive ? demand->messages_per_ps * demand->fan_in : 0;
    return (struct loads){
        .link = link,
        .port = switched && lossless ? link * demand->fan_in * (1 - loss) : 0,
        .fabric = demand->busiest_link_load,
        .host = host_load(&model->host, model->host.task_count, messages_per_ps),
    };
}

enum saturation forecast_saturation(const struct model *model, const struct demand *demand)
{
    struct loads loads = loads_of(model, demand);
    return is_full_load(loads.link)                       ? SATURATION_LINK
           : is_full_load(fmax(loads.port, loads.fabric)) ? SATURATION_PORT
           : is_full_load(loads.host)                     ? SATURATION_HOST
                                                          : SATURATION_NONE;
}

/* The sum of k packet times is taken to have a gamma distribution with the right variance. */
static struct moments link_service(const struct link_config *link, const struct demand *demand)
{
    const double *k = demand->size_moments;
    double mean_ps = dist_mean_ps(&link->packet_time);
    double v = fmax(0, dist_mean_square(&link->packet_time) / (mean_ps * mean_ps) - 1);
    return (struct moments){
        .square = (k[1] + v * k[0]) / pow(k[0], 2),
        .cube = (k[2] + v * (3 * k[1] + 2 * v * k[0])) / pow(k[0], 3),
        .fourth = (k[3] + v * (6 * k[2] + v * (11 * k[1] + 6 * v * k[0]))) / pow(k[0], 4),
    };
}

/* Takacs's recursion gives the moments of the work V that waits, and they give the rest. */
static void add_queue(struct forecast *forecast, const struct demand *demand, struct queue queue)
{
    struct moments s = queue.service;
    double odds = queue.load / (1 - queue.load);
    double v1 = odds * s.square / 2;
    double v2 = 2 * v1 * v1 + odds * s.cube / 3;
    double v3 = odds * (1.5 * s.square * v2 + s.cube * v1 + s.fourth / 4);

    /* Even arrivals leave only the sizes to make a queue. */
    double spread = demand->even_arrivals ? fmax(0, 1 - 1 / s.square) : 1;
    double wait = spread * v1;
    double variance = pow(spread, 3) * (odds * (v3 - v1 * v2) + v2 - v1 * v1) + s.square - 1;
    double relaxation = v1 > 0 ? spread * odds * v2 / (2 * v1) : 0;

    double messages_each = demand->sender_count / queue.senders_each;
    forecast->relaxation = fmax(forecast->relaxation, relaxation * messages_each);

    /* A hot spot that few messages pass moves the mean only by its part of all the waiting. */
    double share = fmin(1, queue.copies / messages_each),
           others = forecast->backlog / demand->sender_count / demand->load;
    double weight = share < 1 && others > 0 ? fmin(1, share * (wait + 1) / others) : 1;
    forecast->variance =
        fmax(forecast->variance, weight * weight * variance / ((wait + 1) * (wait + 1)) *
                                     fmax(1, messages_each / queue.copies));
    forecast->backlog += queue.copies * queue.load * (wait + 1);
}

/* An upper estimate, for the messages that a long delay keeps in flight. */
static double path_delay_ps(const struct model *model)
{
    const struct routes *routes = model->routes;
    picos link_ps = picos_max(model->link.delay_ps, model->switches.fabric_delay_ps);
    for (uint32_t link = 0; routes && link < routes->topology->link_count; link++)
        link_ps = picos_max(link_ps, routes->topology->links[link].properties.delay_ps);
    double links = routes ? routes->longest_path : model->node_count > 2 ? 2 : 1;
    return links *
           ((double)(link_ps + model->switches.delay_ps) + dist_mean_ps(&model->link.jitter));
}

struct forecast forecast_run(const struct model *model, const struct demand *demand)
{
    static const struct moments exponential = {.square = 2, .cube = 6, .fourth = 24};
    struct loads loads = loads_of(model, demand);
    struct forecast forecast = {
        .bottleneck_load = fmax(fmax(loads.link, loads.fabric), fmax(loads.port, loads.host))};
    if (demand->size_moments[0] == 0 || is_full_load(forecast.bottleneck_load))
        return forecast;

    struct moments service = link_service(&model->link, demand);
    double receivers = demand->fan_in > 1 ? 1 : demand->sender_count;
    forecast.tail_rarity = service.fourth / (service.square * service.square);
    add_queue(&forecast, demand,
              (struct queue){.load = loads.link,
                             .service = service,
                             .copies = demand->sender_count,
                             .senders_each = 1});
    struct queue receiving = {.copies = receivers, .senders_each = demand->fan_in};
    if (loads.fabric > fmax(loads.link, loads.port) && loses_no_excess(model))
        add_queue(
            &forecast, demand,
            (struct queue){.load = loads.fabric,
                           .service = service,
                           .copies = fmax(1, demand->sender_count * loads.link / loads.fabric),
                           .senders_each = fmin(demand->sender_count, loads.fabric / loads.link)});
    if (loads.port > 0) {
        receiving.load = loads.port;
        receiving.service = service;
        add_queue(&forecast, demand, receiving);
        forecast.relaxation *= SWITCHED_RELAXATION;
    }
    if (loads.host > 0 && host_rx_task(&model->host, 0) < model->host.task_count) {
        receiving.load = loads.host;
        receiving.service = exponential;
        add_queue(&forecast, demand, receiving);
    }
    forecast.backlog += demand->sender_count * demand->messages_per_ps * path_delay_ps(model);
    double memory = LOOP_ROUNDS * demand->loop_messages * service.square + demand->cycle_messages;
    forecast.relaxation = fmax(forecast.relaxation, memory);
    return forecast;
}
