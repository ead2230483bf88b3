// The paper's experiment at load 0.9 under alpha:10, on ns-3's event core alone.
#include "alpha_queue.h"

using namespace ns3;

class Sender
{
  public:
    Tally tally;

    void Arrive()
    {
        m_queue.Push(1);
        Simulator::Schedule(Draw(1e6 * AlphaQueue::meanPackets / 0.9), &Sender::Arrive, this);
        if (!m_busy)
            Send();
    }

  private:
    Time Draw(double meanPs)
    {
        return TimeStep(uint64_t(m_exponential->GetValue(meanPs, 0)));
    }

    void Send()
    {
        m_busy = !m_queue.IsEmpty();
        if (!m_busy)
            return;
        tally.CountSent(m_queue.TakePacket());
        tally.packets++;
        Simulator::Schedule(TimeStep(500000) + Draw(500000), &Sender::Send, this);
    }

    AlphaQueue m_queue;
    Ptr<ExponentialRandomVariable> m_exponential = CreateObject<ExponentialRandomVariable>();
    bool m_busy = false;
};

int main()
{
    Time::SetResolution(Time::PS);
    Sender sender;
    Simulator::ScheduleNow(&Sender::Arrive, &sender);
    sender.tally.RunFor(Seconds(5));
}
