// 64 nodes around one router, with IPv4 and UDP: 100 Gb/s, 1 us links, load 0.8, alpha:10.
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>

#include <deque>

#include "alpha_queue.h"

using namespace ns3;

constexpr uint32_t nodeCount = 64;
constexpr uint16_t udpPort = 9;
constexpr uint64_t packetPs = 119200;
constexpr uint32_t datagramBytes = 1460; // 1,490 on the link, as in alphanic

class Host
{
  public:
    Host(Ptr<Node> node, uint32_t index, const std::vector<Ipv4Address> &addresses, Tally &tally)
        : m_socket(Socket::CreateSocket(node, UdpSocketFactory::GetTypeId())), m_index(index), m_addresses(addresses), m_tally(tally)
    {
        m_socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), udpPort));
        m_socket->SetRecvCallback(MakeCallback(&Host::Receive, this));
        Simulator::ScheduleWithContext(node->GetId(), Gap(), &Host::Arrive, this);
    }

  private:
    Time Gap()
    {
        return TimeStep(uint64_t(m_exponential->GetValue(packetPs * AlphaQueue::meanPackets / 0.8, 0)));
    }

    void Arrive()
    {
        m_queue.Push((m_index + m_unit->GetInteger(1, nodeCount - 1)) % nodeCount);
        Simulator::Schedule(Gap(), &Host::Arrive, this);
        if (!m_busy)
            Send();
    }

    void Send()
    {
        m_busy = !m_queue.IsEmpty();
        if (!m_busy)
            return;
        Message message = m_queue.TakePacket();
        m_tally.CountSent(message);
        m_socket->SendTo(Create<Packet>(datagramBytes), 0, InetSocketAddress(m_addresses[message.destination], udpPort));
        Simulator::Schedule(TimeStep(packetPs), &Host::Send, this);
    }

    void Receive(Ptr<Socket> socket)
    {
        while (socket->Recv())
            m_tally.packets++;
    }

    Ptr<Socket> m_socket;
    uint32_t m_index;
    const std::vector<Ipv4Address> &m_addresses;
    Tally &m_tally;
    AlphaQueue m_queue;
    Ptr<ExponentialRandomVariable> m_exponential = CreateObject<ExponentialRandomVariable>();
    Ptr<UniformRandomVariable> m_unit = CreateObject<UniformRandomVariable>();
    bool m_busy = false;
};

int main()
{
    Time::SetResolution(Time::PS);
    NodeContainer router(1), nodes(nodeCount);
    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    stack.InstallAll();
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", StringValue("100Gbps"));
    link.SetChannelAttribute("Delay", StringValue("1us"));
    link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("10000p"));
    link.DisableFlowControl(); // no queue discipline, which would only slow ns-3 down
    Ipv4AddressHelper networks("10.0.0.0", "255.255.255.0");
    std::vector<Ipv4Address> addresses;
    for (uint32_t i = 0; i < nodeCount; i++) {
        Ipv4InterfaceContainer ends = networks.Assign(link.Install(nodes.Get(i), router.Get(0)));
        networks.NewNetwork();
        addresses.push_back(ends.GetAddress(0));
        Ipv4StaticRoutingHelper().GetStaticRouting(ends.Get(0).first)->SetDefaultRoute(ends.GetAddress(1), ends.Get(0).second);
    }
    Tally tally;
    std::deque<Host> hosts;
    for (uint32_t i = 0; i < nodeCount; i++)
        hosts.emplace_back(nodes.Get(i), i, addresses, tally);
    tally.RunFor(MicroSeconds(300));
}
