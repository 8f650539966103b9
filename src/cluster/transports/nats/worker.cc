#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cctype>
#include <chrono>
#include <limits>
#include <list>
#include <optional>
#include <string>
#include <thread>
#include <utility>

#include "base/binary.h"
#include "base/check.h"
#include "base/text.h"
#include "cluster/transports/clock.h"
#include "cluster/transports/mailbox.h"
#include "cluster/transports/nats/courier.h"
#include "cluster/transports/nats/lease.h"
#include "cluster/transports/nats/nats.h"

namespace reachdb::cluster::nats {
namespace {

constexpr double kWorkerTickSeconds = 0.05;

// A worker's node in one run, and the thread that it works on.
class NatsNode final : public Endpoint {
 public:
  NatsNode(Broker& broker, const std::string& run, NodeId self, double patience)
      : run_(run),
        self_(self),
        courier_(broker, run, self, patience,
                 {[this](NodeId from, Parcel parcel) { Take(from, std::move(parcel)); },
                  [this](Error error) { mailbox_.Fail(std::move(error)); }}) {}

  ~NatsNode() override {
    Abandon();
    if (thread_.joinable()) thread_.join();
  }

  Status Start(const NodeBody& body) {
    REACHDB_TRY(courier_.Start());
    courier_.Send(kCoordinator, {Frame::Kind::kReady});
    thread_ = std::thread([this, &body] {
      ending_ = RunNode(body, *this);
      if (!ending_.ok()) {
        courier_.Send(kCoordinator, {Frame::Kind::kFailure, ending_.error().message});
      }
      courier_.Send(kCoordinator, {Frame::Kind::kDone});
      has_returned_ = true;
    });
    return {};
  }

  void AskToLeave() { courier_.Send(kCoordinator, {Frame::Kind::kLeaving}); }

  void Abandon() {
    courier_.Forget(kCoordinator);
    if (!is_abandoned_.exchange(true)) mailbox_.Post({Event::Kind::kLost, kCoordinator});
  }

  bool IsOver() { return has_returned_ && courier_.IsSettled(kCoordinator); }
  const Status& outcome() const { return ending_; }  // Once it is over.
  const std::string& run() const { return run_; }

  NodeId self() const override { return self_; }
  void Send(NodeId to, std::string message) override {
    courier_.Send(to, {Frame::Kind::kMessage, std::move(message)});
  }
  Result<std::optional<Event>> Receive(double seconds) override { return mailbox_.Take(seconds); }

 private:
  void Take(NodeId from, Parcel parcel) {
    if (parcel.kind == Frame::Kind::kMessage) {
      mailbox_.Post({.peer = from, .message = std::move(parcel.body)});
    } else if (from == kCoordinator && parcel.kind == Frame::Kind::kForget) {
      courier_.Forget(static_cast<NodeId>(BinaryReader(parcel.body).Varint()));
    } else if (from == kCoordinator) {
      Abandon();
    }
  }

  std::string run_;
  NodeId self_;
  Mailbox mailbox_;
  Status ending_;
  std::atomic<bool> has_returned_ = false;
  std::atomic<bool> is_abandoned_ = false;
  Courier courier_;  // Its thread uses all of the above.
  std::thread thread_;
};

// The run's key becomes a subject, so it must be no pattern.
bool IsInvitation(const Frame& frame) {
  const auto is_digit = [](unsigned char letter) { return std::isxdigit(letter) != 0; };
  return frame.kind == Frame::Kind::kInvitation && frame.number != kCoordinator &&
         frame.number <= std::numeric_limits<NodeId>::max() &&
         frame.body.starts_with(Lease::kRun) &&
         frame.body.size() == Lease::kRun.size() + Lease::kRandomDigits &&
         std::ranges::all_of(frame.body.substr(Lease::kRun.size()), is_digit);
}

class NatsWorker {
 public:
  NatsWorker(const ClusterSettings& settings, Broker& broker, const WorkerOptions& options,
             const NodeBody& body)
      : settings_(settings),
        broker_(broker),
        options_(options),
        body_(body),
        lease_(broker, Lease::kWorker, settings.wait_seconds) {}

  Status Serve() {
    REACHDB_ASSIGN(invitations_, broker_.Subscribe(lease_.key()));
    while (!lease_.is_held()) REACHDB_TRY(Turn());
    Note({fmt::format("working in the group {} of {}", Quoted(settings_.nats.group),
                      broker_.Describe())});
    while (!options_.should_stop || !options_.should_stop()) REACHDB_TRY(Turn());
    return Leave();
  }

 private:
  Status Leave() {
    is_leaving_ = true;
    for (NatsNode& node : nodes_) node.AskToLeave();
    const double deadline = SteadySeconds() + settings_.wait_seconds;
    while (!nodes_.empty() && SteadySeconds() < deadline) REACHDB_TRY(Turn());
    if (nodes_.empty()) return {};
    return Error{fmt::format("{} did not take over this worker's share within {:g} s",
                             Quoted(nodes_.front().run()), settings_.wait_seconds),
                 "to that run the worker is lost; --wait sets how long it stays"};
  }

  Status Turn() {
    if (SteadySeconds() >= next_poll_) {
      REACHDB_TRY(lease_.Renew());
      for (NatsNode& node : nodes_) {
        if (lease_.HasLapsed(node.run())) node.Abandon();
      }
      next_poll_ = SteadySeconds() + lease_.period();
    }
    if (const std::optional<std::string> bytes = invitations_->Next(kWorkerTickSeconds)) {
      const Status joined = Join(*bytes);
      if (!joined.ok()) Note({"passed over: " + joined.error().message, joined.error().hint});
    }
    nodes_.remove_if([this](NatsNode& node) {
      if (!node.IsOver()) return false;
      const Status& outcome = node.outcome();
      Note({"left " + node.run() + (outcome.ok() ? "" : ": " + outcome.error().message)});
      return true;
    });
    return {};
  }

  // A run repeats its invitation until it is answered. One with a higher number means that the run
  // has given the earlier node up for lost.
  Status Join(std::string_view bytes) {
    REACHDB_ASSIGN(const Frame frame, DecodeFrame(bytes));
    if (!IsInvitation(frame)) return Error{"a malformed invitation came"};
    if (is_leaving_) return {};
    const std::string run(frame.body);
    for (NatsNode& node : nodes_) {
      if (node.run() != run) continue;
      if (node.self() >= frame.number) return {};
      node.Abandon();
    }
    NatsNode& node = nodes_.emplace_back(broker_, run, frame.number, lease_.patience());
    Status started = node.Start(body_);
    if (started.ok()) Note({fmt::format("joined {} as node {}", run, frame.number)});
    if (!started.ok()) nodes_.pop_back();
    return started;
  }

  void Note(const Error& note) const {
    if (options_.on_note) options_.on_note(note);
  }

  const ClusterSettings& settings_;
  Broker& broker_;
  const WorkerOptions& options_;
  const NodeBody& body_;
  Lease lease_;
  std::unique_ptr<Broker::Subscription> invitations_;
  std::list<NatsNode> nodes_;
  double next_poll_ = 0;
  bool is_leaving_ = false;
};

}  // namespace

Status ServeRuns(const ClusterSettings& settings, Broker& broker, const WorkerOptions& options,
                 const NodeBody& body) {
  return NatsWorker(settings, broker, options, body).Serve();
}

}  // namespace reachdb::cluster::nats
