#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "base/binary.h"
#include "base/check.h"
#include "base/text.h"
#include "cluster/transports/mailbox.h"
#include "cluster/transports/nats/courier.h"
#include "cluster/transports/nats/lease.h"
#include "cluster/transports/nats/nats.h"

namespace reachdb::cluster::nats {
namespace {

// The coordinator's end. A thread keeps its lease and watches those of the workers.
class NatsRun final : public Network {
 public:
  NatsRun(const ClusterSettings& settings, std::unique_ptr<Broker> broker)
      : broker_(std::move(broker)),
        lease_(*broker_, Lease::kRun, settings.wait_seconds),
        courier_(*broker_, lease_.key(), kCoordinator, lease_.patience(),
                 {[this](NodeId from, Parcel parcel) { Take(from, std::move(parcel)); },
                  [this](Error error) { mailbox_.Fail(std::move(error)); }}) {}

  ~NatsRun() override {
    std::unique_lock lock(mutex_);
    is_over_ = true;
    changed_.notify_all();
    lock.unlock();
    if (watcher_.joinable()) watcher_.join();
  }

  Status Gather(const ClusterSettings& settings) {
    constexpr double kSecondsForStragglers = 1;
    REACHDB_TRY(courier_.Start());
    REACHDB_TRY(Poll());
    watcher_ = std::thread([this] { Watch(); });
    std::unique_lock lock(mutex_);
    const auto await = [&](double seconds, const auto& holds) {
      changed_.wait_for(lock, std::chrono::duration<double>(seconds), holds);
    };
    await(settings.wait_seconds, [&] { return ReadyNodes().size() >= settings.nodes; });
    await(kSecondsForStragglers, [&] { return ReadyNodes().size() == seats_.size(); });
    first_nodes_ = ReadyNodes();
    REACHDB_TRY(mailbox_.fate());
    if (first_nodes_.size() >= settings.nodes) return {};
    Error error{fmt::format("waited {:g} s for {} in the group {} of {}, and found {}",
                            settings.wait_seconds, Counted(settings.nodes, "worker"),
                            Quoted(settings.nats.group), broker_->Describe(), first_nodes_.size()),
                "start `reachdb worker` with the same --cluster, or give a longer --wait"};
    if (stranger_.empty()) return error;
    return Error{error.message + "; one of another release is " + Quoted(stranger_),
                 "run the same release of reachdb on every machine"};
  }

  std::vector<NodeId> nodes() const override { return first_nodes_; }
  void Send(NodeId to, std::string message) override {
    courier_.Send(to, {Frame::Kind::kMessage, std::move(message)});
  }
  Result<std::optional<Event>> Receive(double seconds) override { return mailbox_.Take(seconds); }

 private:
  struct Seat {
    std::string worker;  // Its key.
    bool is_ready = false;
  };

  void Watch() {
    const auto rests = [this] {
      std::unique_lock lock(mutex_);
      const std::chrono::duration<double> period(has_begun() ? lease_.period()
                                                             : lease_.period() / 4);
      return !changed_.wait_for(lock, period, [this] { return is_over_; });
    };
    while (rests()) {
      if (const Status polled = Poll(); !polled.ok()) return mailbox_.Fail(polled.error());
    }
  }

  // Holds the mutex only while it asks the server nothing.
  Status Poll() {
    REACHDB_TRY(lease_.Renew());
    if (!lease_.is_held()) return {};
    Result<std::set<std::string>> unseated = broker_->Keys();
    if (!unseated.ok()) return {};
    for (const auto& [node, seat] : CopySeats()) {
      if (unseated->erase(seat.worker) == 0 && lease_.HasLapsed(seat.worker)) {
        const std::lock_guard lock(mutex_);
        Unseat(node);
      } else if (!seat.is_ready) {
        Invite(seat.worker, node);
      }
    }
    for (const std::string& key : *unseated) {
      if (key.starts_with(Lease::kWorker)) OfferSeat(key);
    }
    return {};
  }

  std::map<NodeId, Seat> CopySeats() {
    const std::lock_guard lock(mutex_);
    return seats_;
  }

  void OfferSeat(const std::string& worker) {
    const Result<std::optional<std::string>> holder = broker_->Get(worker);
    if (!holder.ok() || !holder->has_value()) return;
    const std::lock_guard lock(mutex_);
    if (Lease::IsOwnRelease(**holder)) {
      seats_[++last_node_] = {worker};
      Invite(worker, last_node_);
    } else {
      stranger_ = **holder;
    }
  }

  void Invite(const std::string& worker, NodeId node) {
    broker_->Publish(
        worker,
        EncodeFrame({.kind = Frame::Kind::kInvitation, .number = node, .body = lease_.key()}));
  }

  void Take(NodeId from, Parcel parcel) {
    const std::lock_guard lock(mutex_);
    if (!seats_.contains(from)) return;
    switch (parcel.kind) {
      case Frame::Kind::kMessage:
        return mailbox_.Post({.peer = from, .message = std::move(parcel.body)});
      case Frame::Kind::kReady:
        seats_[from].is_ready = true;
        changed_.notify_all();
        return Tell(Event::Kind::kJoined, from);
      case Frame::Kind::kLeaving:
        return has_begun() ? Tell(Event::Kind::kLeaving, from) : Unseat(from);
      case Frame::Kind::kFailure:
        return mailbox_.Fail({fmt::format("node {} failed: {}", from, parcel.body)});
      default:
        return Unseat(from);
    }
  }

  // The rest need the mutex.

  // Other nodes forget it before they hear anything that the coordinator does about its loss.
  void Unseat(NodeId node) {
    const auto unseated = seats_.extract(node);
    courier_.Forget(node);
    if (unseated.empty() || !unseated.mapped().is_ready) return;
    std::string number;
    PutVarint(node, number);
    for (const NodeId other : ReadyNodes()) courier_.Send(other, {Frame::Kind::kForget, number});
    Tell(Event::Kind::kLost, node);
  }

  void Tell(Event::Kind kind, NodeId node) {
    if (has_begun()) mailbox_.Post({kind, node});
  }

  std::vector<NodeId> ReadyNodes() const {
    std::vector<NodeId> ready;
    for (const auto& [node, seat] : seats_) {
      if (seat.is_ready) ready.push_back(node);
    }
    return ready;
  }

  bool has_begun() const { return !first_nodes_.empty(); }

  std::unique_ptr<Broker> broker_;
  Lease lease_;
  Mailbox mailbox_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<NodeId, Seat> seats_;
  NodeId last_node_ = kCoordinator;
  std::vector<NodeId> first_nodes_;
  std::string stranger_;  // A worker of another release.
  bool is_over_ = false;

  Courier courier_;  // Its thread uses all of the above.
  std::thread watcher_;
};

}  // namespace

Result<std::unique_ptr<Network>> GatherWorkers(const ClusterSettings& settings,
                                               std::unique_ptr<Broker> broker) {
  auto run = std::make_unique<NatsRun>(settings, std::move(broker));
  REACHDB_TRY(run->Gather(settings));
  return std::unique_ptr<Network>(std::move(run));
}

}  // namespace reachdb::cluster::nats
