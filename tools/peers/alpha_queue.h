// The paper's traffic and its alpha queue, for the ns-3 models.
#pragma once

#include <ns3/core-module.h>

#include <cstdio>
#include <ctime>
#include <queue>

struct Message {
    int64_t key;
    uint64_t id;
    uint32_t packetsLeft;
    uint32_t destination;
    ns3::Time arrival;

    bool operator<(const Message &other) const
    {
        return key != other.key ? key > other.key : id > other.id;
    }
};

class AlphaQueue
{
  public:
    static constexpr double meanPackets = 4.7;

    void Push(uint32_t destination)
    {
        uint32_t packets = m_unit->GetValue() < 0.1 ? 20 : m_unit->GetInteger(1, 5);
        m_messages.push(
            {m_clock + alpha * packets, m_nextId++, packets, destination, ns3::Simulator::Now()});
    }

    // Gives the message whose packet goes now, with that packet taken off.
    Message TakePacket()
    {
        Message &first = const_cast<Message &>(m_messages.top()); // a falling key keeps it first
        first.key -= alpha;
        first.packetsLeft--;
        m_clock++;
        Message taken = first;
        if (!taken.packetsLeft)
            m_messages.pop();
        return taken;
    }

    bool IsEmpty() const
    {
        return m_messages.empty();
    }

  private:
    static constexpr int64_t alpha = 10;
    std::priority_queue<Message> m_messages;
    ns3::Ptr<ns3::UniformRandomVariable> m_unit = ns3::CreateObject<ns3::UniformRandomVariable>();
    int64_t m_clock = 0;
    uint64_t m_nextId = 0;
};

struct Tally {
    uint64_t packets = 0, messages = 0;
    double queueSeconds = 0;

    void CountSent(const Message &message)
    {
        if (message.packetsLeft)
            return;
        messages++;
        queueSeconds += (ns3::Simulator::Now() - message.arrival).GetSeconds();
    }

    // Prints packets per CPU second without the set-up, and the mean queue latency in ns.
    void RunFor(ns3::Time duration) const
    {
        ns3::Simulator::Stop(duration);
        std::clock_t start = std::clock();
        ns3::Simulator::Run();
        double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
        std::printf("%.0f %.1f\n", double(packets) / seconds,
                    1e9 * queueSeconds / double(messages));
        ns3::Simulator::Destroy();
    }
};
