#include "cluster/transports/nats/courier.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <optional>
#include <utility>

#include "base/check.h"
#include "cluster/transports/clock.h"
#include "cluster/transports/limits.h"

namespace reachdb::cluster::nats {
namespace {

constexpr double kCourierTickSeconds = 0.05;

}  // namespace

Courier::Courier(Broker& broker, std::string run, NodeId self, double patience, Recipient recipient)
    : broker_(broker),
      run_(std::move(run)),
      self_(self),
      patience_(patience),
      recipient_(std::move(recipient)) {}

Courier::~Courier() {
  stopping_ = true;
  if (thread_.joinable()) thread_.join();
  for (const auto& [peer, channel] : channels_) Transmit(peer, {.kind = Frame::Kind::kGone});
}

Status Courier::Start() {
  REACHDB_ASSIGN(auto subscription, broker_.Subscribe(fmt::format("{}.{}", run_, self_)));
  thread_ = std::thread([this, held = std::move(subscription)] { Run(*held); });
  return {};
}

void Courier::Send(NodeId to, Parcel parcel) {
  const std::lock_guard lock(mutex_);
  if (!forgotten_.contains(to)) ChannelTo(to).Send(std::move(parcel));
}

void Courier::Forget(NodeId peer) {
  const std::lock_guard lock(mutex_);
  channels_.erase(peer);
  if (forgotten_.insert(peer).second) Transmit(peer, {.kind = Frame::Kind::kGone});
}

bool Courier::IsSettled(NodeId peer) {
  const std::lock_guard lock(mutex_);
  return !channels_.contains(peer) || channels_.at(peer).is_settled();
}

void Courier::Run(Broker::Subscription& subscription) try {
  const auto report = [this](const Status& status) {
    if (!status.ok()) recipient_.fail(status.error());
  };
  WakefulClock clock;
  while (!stopping_) {
    if (const auto bytes = subscription.Next(kCourierTickSeconds)) report(Accept(*bytes));
    if (clock.since_lap() >= kCourierTickSeconds) report(Tick(clock.Lap()));
  }
} catch (const std::bad_alloc&) {
  recipient_.fail({"out of memory for messages"});
}

Status Courier::Accept(std::string_view bytes) {
  REACHDB_ASSIGN(const Frame frame, DecodeFrame(bytes));
  std::optional<Parcel> parcel;
  if (const std::lock_guard lock(mutex_); forgotten_.contains(frame.from)) {
    if (frame.is_numbered()) Transmit(frame.from, {.kind = Frame::Kind::kGone});
  } else if (frame.kind == Frame::Kind::kGone) {
    channels_.erase(frame.from);
    forgotten_.insert(frame.from);
    parcel = {frame.kind};
  } else {
    REACHDB_ASSIGN(parcel, ChannelTo(frame.from).Accept(frame));
  }
  if (parcel) recipient_.take(frame.from, *std::move(parcel));
  return {};
}

Status Courier::Tick(double seconds) {
  const std::lock_guard lock(mutex_);
  for (auto& [peer, channel] : channels_) {
    channel.Tick(seconds);
    if (channel.stalled_seconds() < patience_) continue;
    const std::string name =
        peer == kCoordinator ? "the coordinator" : fmt::format("node {}", peer);
    Error error{fmt::format("{} has received nothing for {:g} s through {}", name, patience_,
                            broker_.Describe()),
                "may every member publish and subscribe on the subjects `reachdb.>`?"};
    forgotten_.insert(peer);
    channels_.erase(NodeId{peer});
    return error;
  }
  return {};
}

Channel& Courier::ChannelTo(NodeId peer) {
  if (const auto found = channels_.find(peer); found != channels_.end()) return found->second;
  const size_t frame_bytes =
      std::clamp(broker_.max_payload(), 2 * Frame::kMaxHeaderBytes, kChannelWindowBytes / 8);
  const auto transmit = [this, peer](Frame frame) { Transmit(peer, frame); };
  return channels_.try_emplace(peer, frame_bytes - Frame::kMaxHeaderBytes, transmit).first->second;
}

void Courier::Transmit(NodeId to, Frame frame) {
  frame.from = self_;
  broker_.Publish(fmt::format("{}.{}", run_, to), EncodeFrame(frame));
}

}  // namespace reachdb::cluster::nats
