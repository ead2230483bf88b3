#include "bench/report/legends.h"

static const char *const texts[LEGEND_COUNT] = {
    [LEGEND_STAGES] =
        "Stages, as means. queue: until a message's last packet starts. fabric: from then until "
        "all of it has arrived. host: from then until the host has finished with it. total: their "
        "sum.",
    [LEGEND_INTERVAL] = "+-: the 95% interval of the figure before it.",
    [LEGEND_RATIO] = "vs sf: the mean over shortest-first's.",
    [LEGEND_SLOWDOWN] =
        "slowdown: the mean of each message's total latency over its total on an idle system.",
    [LEGEND_SLOWDOWN_TAIL] = "its p99: the 99th percentile of the slowdown.",
    [LEGEND_EXACT] = "exact: what theory gives for the figure beside or above it.",
    [LEGEND_COMPLETION] = "completion: from the first arrival until the last message is done.",
    [LEGEND_SPEED] = "speed: how many times as fast as recorded the messages were played.",
    [LEGEND_GOODPUT] = "goodput: the payload that all senders delivered in a second.",
    [LEGEND_LINK_TIME] =
        "a sender: the goodput for each node that sent. padding: the unused part of last packets. "
        "overhead: --packet-overhead.",
    [LEGEND_MESSAGES] =
        "Outcomes. rejected: the receiver's buffer refused it. lost: it never arrived whole, for "
        "the cause named. held: the messages in one receiver's buffer.",
    [LEGEND_PACKET_PERIOD] =
        "Effective packet period: a message's queue latency and one packet time, over its "
        "packets. A policy is fair between sizes if these are equal.",
    [LEGEND_APPS] =
        "Applications. Mb/s: the payload delivered. queue: the mean latency at the sender. total: "
        "the mean from arrival until the host has finished.",
    [LEGEND_NODES] =
        "Nodes. from: the messages that it offered, which delivered, queue and total describe. "
        "to: those addressed to it, which rejected, lost and total to describe.",
    [LEGEND_LINKS] =
        "Links. busy: the share of time spent sending. longest: the longest queue. drops, marks: "
        "the packets that its port dropped, or marked for congestion.",
    [LEGEND_DESTINATIONS] =
        "Destinations. nodes: how many got a message. quickest, median, slowest: of their means. "
        "second, third: the next slowest. to: the node with the mean before it.",
    [LEGEND_SERIES] =
        "Over time. until: when the row's period ends. at senders, in switches: the packets that "
        "wait in all of them. at one port: the longest queue of a switch.",
    [LEGEND_TRANSPORT] =
        "resent: the data packets that were sent again. marked: those that a switch marked for "
        "congestion.",
    [LEGEND_CONTROL_TIME] =
        "its time: the share of the senders' link time that control packets took.",
    [LEGEND_SWEEP_CONTROL] =
        "control: the share of the senders' link time that control packets took.",
    [LEGEND_HOPS] = "hops: the links that a delivered packet crossed, on average.",
    [LEGEND_LIVE] =
        "Live pace. packet: the mean packet time. mean late, p50, p99, max: how long after its "
        "due time a packet left.",
    [LEGEND_KEPT_UP] = "kept up: whether this machine held the pace that was asked for.",
    [LEGEND_TASKS] =
        "wait: from a job's release until it first runs. sojourn: from its release until it ends. "
        "A percentile is of the delay before it.",
    [LEGEND_TASK_SHARES] =
        "busy: the task's share of the host's time. preempted: how often a job was, on average.",
    [LEGEND_TICK] = "P(over a tick): the chance that a sojourn is longer than --tick.",
    [LEGEND_SLOT_SEARCH] =
        "now, best: a task's slots as given and as found. moved by: how many slots they were "
        "rotated.",
    [LEGEND_DEADLINES] =
        "missed: the share of delivered messages that passed their deadline. excess: the mean "
        "time beyond it, with 0 for those on time.",
    [LEGEND_GAIN] =
        "gain: the rate of delivered messages, less the rates of undelivered and late ones and "
        "the mean excess, each times its --weights. Its unit of time is the mean service time, "
        "and more is better.",
    [LEGEND_RANKS] =
        "Ranks. computing: while any of its processors was busy. waiting: the rest of its time. "
        "finish: when it ended.",
    [LEGEND_INCASTS] =
        "Incasts. of each: whether a row counts single messages, or whole incasts until their "
        "last message.",
    [LEGEND_CONFIRMATION] =
        "off by: how far the measured mean is from the predicted one. measured total: the live "
        "mean of all stages together.",
};

const char *legend_text(enum legend legend)
{
    return texts[legend];
}
