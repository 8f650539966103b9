#include "cluster/coordinator/roster.h"

#include <utility>

namespace reachdb::cluster {
namespace {

// Between looks at the clock, and at whether the user has cancelled.
constexpr double kPatienceSeconds = 0.1;

}  // namespace

Roster::Roster(std::unique_ptr<Network> network, std::string job)
    : network_(std::move(network)), job_(std::move(job)) {
  for (const NodeId node : network_->nodes()) members_[node] = {};
}

Roster::~Roster() {
  for (const auto& [node, member] : members_) network_->Send(node, Seal(Say::kDismiss, step_ + 1));
}

bool Roster::Listen(double seconds) {
  Result<std::optional<Event>> received = network_->Receive(seconds);
  if (!received.ok()) throw Breakdown(received.error());
  std::optional<Event>& event = *received;
  if (!event) return false;
  const auto member = members_.find(event->peer);
  if (event->kind == Event::Kind::kJoined) {
    has_changed_ = members_.try_emplace(event->peer).second || has_changed_;
  } else if (member == members_.end()) {
    return true;
  } else if (event->kind == Event::Kind::kMessage) {
    try {
      Take(Unseal(event->peer, std::move(event->message)));
    } catch (const Abort& malformed) {
      throw Breakdown(malformed.error);
    }
  } else if (event->kind == Event::Kind::kLeaving) {
    member->second.is_leaving = has_changed_ = true;
  } else {
    members_.erase(member);
    has_lost_ = has_changed_ = true;
    ++lost_count_;
  }
  return true;
}

void Roster::Take(Letter letter) {
  if (letter.kind < Say::kFailed || letter.kind > Say::kReply) FailAsMalformed(letter.from);
  if (letter.kind != Say::kTaken) return letters_.push_back(std::move(letter));
  if (members_.at(letter.from).updates_unanswered-- == 0) FailAsMalformed(letter.from);
}

bool Roster::HasChanged() {
  while (Listen(0)) {
  }
  return has_changed_;
}

Layout Roster::Arrange(uint32_t replicas) {
  StartStep();
  has_lost_ = has_changed_ = false;
  Layout layout = {.replicas = replicas};
  for (const bool leaving : {false, true}) {
    for (auto& [node, member] : members_) {
      if (member.is_leaving != leaving) continue;
      if (!std::exchange(member.is_set_up, true)) Send(node, Say::kSetUp, job_);
      layout.nodes.push_back(node);
      layout.holders += leaving ? 0 : 1;
    }
  }
  if (layout.holders == 0) {
    throw Breakdown({"the cluster has no nodes left", "start workers, and run again"});
  }
  return layout;
}

void Roster::DismissLeavers(const Layout& layout) {
  for (const NodeId node : std::span(layout.nodes).subspan(layout.holders)) {
    Send(node, Say::kDismiss);
    members_.erase(node);
  }
}

void Roster::Send(NodeId node, Say kind, std::string_view body) {
  if (members_.contains(node)) network_->Send(node, Seal(kind, step_, body));
}

void Roster::SendUpdates(NodeId node, std::string_view records) {
  while (members_.contains(node) && members_.at(node).updates_unanswered == kWindow) {
    Listen(kPatienceSeconds);
  }
  if (members_.contains(node)) ++members_.at(node).updates_unanswered;
  Send(node, Say::kUpdates, records);
}

std::optional<Letter> Roster::Await() {
  while (true) {
    if (has_lost_) throw NodeLost();
    while (!letters_.empty()) {
      Letter letter = std::move(letters_.front());
      letters_.pop_front();
      if (letter.step == step_) return letter;
    }
    if (!Listen(kPatienceSeconds)) return std::nullopt;
  }
}

}  // namespace reachdb::cluster
