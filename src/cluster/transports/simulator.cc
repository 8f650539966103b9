#include "cluster/transports/simulator.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "base/check.h"
#include "cluster/transports/fiber.h"
#include "cluster/transports/limits.h"
#include "cluster/transports/links.h"
#include "cluster/transports/losses.h"

namespace reachdb::cluster {
namespace {

// The simulated machine. Each Receive takes some time, so that a member that polls gets somewhere.
constexpr double kSecondsPerRowVisited = 20e-9;
constexpr double kSecondsPerReceive = 1e-6;

// Discrete events, taken in the order of their times. A member that computes runs ahead on its own
// clock; what it sends sets out at that time, and it hears nothing new until the rest catch up.
class Simulator final : public Network {
 public:
  Simulator(const ClusterSettings& settings, const Survey& survey, uint32_t nodes, NodeBody body,
            HopObserver on_hop)
      : body_(std::move(body)),
        on_hop_(std::move(on_hop)),
        links_(settings, survey, nodes),
        losses_(settings, nodes),
        latency_(settings.latency.usual / 1000),
        members_(nodes + 1) {
    for (NodeId node = 1; node <= nodes; ++node) {
      members_[node].fiber.emplace([this, node] { Serve(node); });
      WakeAt(node, 0);
    }
  }

  ~Simulator() override {
    for (NodeId node = 1; node < members_.size(); ++node) Stop(node);
  }

  std::vector<NodeId> nodes() const override {
    std::vector<NodeId> all(members_.size() - 1);
    std::iota(all.begin(), all.end(), 1);
    return all;
  }
  void Send(NodeId to, std::string message) override {
    SendFrom(kCoordinator, to, std::move(message));
  }
  Result<std::optional<Event>> Receive(double seconds) override {
    return ReceiveAt(kCoordinator, seconds);
  }
  double now() const override { return members_[kCoordinator].clock; }
  void Spend(uint64_t work) override { SpendAt(kCoordinator, work); }
  void Announce(Activity activity) override { losses_.Announce(activity); }
  double simulated_seconds() const override { return now(); }

 private:
  class NodeEnd final : public Endpoint {
   public:
    NodeEnd(Simulator& simulator, NodeId self) : simulator_(simulator), self_(self) {}

    NodeId self() const override { return self_; }
    void Send(NodeId to, std::string message) override {
      simulator_.SendFrom(self_, to, std::move(message));
    }
    Result<std::optional<Event>> Receive(double seconds) override {
      return simulator_.ReceiveAt(self_, seconds);
    }
    double now() const override { return simulator_.members_[self_].clock; }
    void Spend(uint64_t work) override { simulator_.SpendAt(self_, work); }

   private:
    Simulator& simulator_;
    NodeId self_;
  };

  struct Member {
    double clock = 0;
    std::deque<Event> inbox;
    std::optional<double> wakes_at;  // Set while it waits in Receive.
    std::optional<double> alarm;     // Its earliest kWake. Later ones are passed over.
    Status fate;                     // Once this has failed, so does its Receive.
    bool is_known_lost = false;
    std::optional<Fiber> fiber;
  };

  struct Happening {
    enum Kind : uint8_t { kWake, kSetOut, kPass, kNotice };

    Kind kind = kWake;
    double time = 0;
    NodeId at = 0;
    NodeId from = 0;
    NodeId to = 0;
    std::string message;
    uint64_t number = 0;  // Breaks ties.
  };

  static bool IsLater(const Happening& left, const Happening& right) {
    return std::tie(left.time, left.number) > std::tie(right.time, right.number);
  }

  void Plan(Happening happening) {
    happening.number = planned_++;
    agenda_.push_back(std::move(happening));
    std::ranges::push_heap(agenda_, IsLater);
  }

  // Most waits end early, so a time-out is put on the agenda only when no earlier alarm stands.
  void WakeAt(NodeId id, double time) {
    Member& member = members_[id];
    member.wakes_at = time;
    if (member.alarm && *member.alarm <= time) return;
    member.alarm = time;
    Plan({.kind = Happening::kWake, .time = time, .at = id});
  }

  void SpendAt(NodeId id, uint64_t work) {
    members_[id].clock += static_cast<double>(work) * kSecondsPerRowVisited;
  }

  void SendFrom(NodeId from, NodeId to, std::string message) {
    if (to >= members_.size()) return;
    Plan({Happening::kSetOut, members_[from].clock, from, from, to, std::move(message)});
  }

  Result<std::optional<Event>> ReceiveAt(NodeId id, double seconds) {
    Member& member = members_[id];
    member.clock += kSecondsPerReceive;
    if (member.fate.ok() && member.inbox.empty()) {
      WakeAt(id, member.clock + std::clamp(seconds, 0.0, kMaxWaitSeconds));
      if (member.fiber) member.fiber->Suspend();
      while (id == kCoordinator && member.wakes_at && member.fate.ok()) Step();
    }
    REACHDB_TRY(member.fate);
    if (member.inbox.empty()) return std::optional<Event>();
    std::optional<Event> event = std::move(member.inbox.front());
    member.inbox.pop_front();
    return event;
  }

  void Step() {
    std::ranges::pop_heap(agenda_, IsLater);
    Happening next = std::move(agenda_.back());
    agenda_.pop_back();
    now_ = std::max(now_, next.time);
    switch (next.kind) {
      case Happening::kWake:
        return Wake(next.at, next.time);
      case Happening::kSetOut:
        if (!members_[next.from].fate.ok()) return;
        [[fallthrough]];
      case Happening::kPass:
        return next.at == next.to ? Deliver(std::move(next)) : Forward(std::move(next));
      case Happening::kNotice:
        members_[next.from].is_known_lost = true;
        return Post(kCoordinator, {.kind = Event::Kind::kLost, .peer = next.from});
    }
  }

  void Wake(NodeId id, double time) {
    Member& member = members_[id];
    if (member.alarm != time) return;
    member.alarm.reset();
    if (!member.wakes_at) return;
    if (*member.wakes_at > time) return WakeAt(id, *member.wakes_at);
    member.wakes_at.reset();
    member.clock = std::max(member.clock, now_);
    if (member.fiber) member.fiber->Resume();
  }

  void Forward(Happening packet) {
    const NodeId next = links_.NextHop(packet.at, packet.to);
    if (on_hop_) on_hop_(packet.at, next);
    packet.kind = Happening::kPass;
    packet.time = links_.Cross(packet.at, next, packet.message.size(), now_);
    packet.at = next;
    Plan(std::move(packet));
  }

  void Deliver(Happening packet) {
    for (const LossPlan::Loss& loss : losses_.Advance()) {
      Stop(loss.node);
      Plan({.kind = Happening::kNotice,
            .time = now_ + loss.unnoticed * latency_,
            .from = loss.node});
    }
    if (members_[packet.from].is_known_lost) return;
    Post(packet.to, {.peer = packet.from, .message = std::move(packet.message)});
  }

  void Post(NodeId id, Event event) {
    Member& member = members_[id];
    if (member.fiber && member.fiber->finished()) return;
    member.inbox.push_back(std::move(event));
    if (member.wakes_at) WakeAt(id, std::min(*member.wakes_at, std::max(now_, member.clock)));
  }

  void Serve(NodeId node) {
    if (!members_[node].fate.ok()) return;
    NodeEnd end(*this, node);
    const Status served = RunNode(body_, end);
    if (members_[node].fate.ok() && !served.ok()) members_[kCoordinator].fate = served;
  }

  // Its Receive no longer suspends, so it runs to its end here.
  void Stop(NodeId node) {
    Member& member = members_[node];
    member.fate = Error{"this node is lost"};
    member.wakes_at.reset();
    member.inbox.clear();
    if (!member.fiber->finished()) member.fiber->Resume();
  }

  NodeBody body_;
  HopObserver on_hop_;
  SimulatedLinks links_;
  LossPlan losses_;
  double latency_;
  std::vector<Member> members_;
  std::vector<Happening> agenda_;  // A heap.
  uint64_t planned_ = 0;
  double now_ = 0;
};

}  // namespace

Result<std::unique_ptr<Network>> Simulate(const ClusterSettings& settings, const Survey& survey,
                                          const NodeBody& body, HopObserver on_hop) {
  const auto addresses = static_cast<uint32_t>(std::max<size_t>(survey.homes.size(), 1));
  const uint32_t nodes = settings.nodes != 0 ? settings.nodes : addresses;
  REACHDB_TRY(CheckNodeCount(settings, nodes));
  return std::unique_ptr<Network>(
      std::make_unique<Simulator>(settings, survey, nodes, body, std::move(on_hop)));
}

}  // namespace reachdb::cluster
