#include "cluster/transports/nats/channel.h"

#include <utility>

#include "cluster/transports/limits.h"

namespace reachdb::cluster::nats {
namespace {

constexpr double kSecondsBetweenProbes = 0.5;

size_t BytesInWindow(std::string_view body) { return Frame::kMaxHeaderBytes + body.size(); }

}  // namespace

Channel::Channel(size_t piece_bytes, Transmit transmit)
    : piece_bytes_(piece_bytes), transmit_(std::move(transmit)) {}

void Channel::Send(Parcel parcel) {
  size_t cut = 0;
  for (; parcel.body.size() - cut > piece_bytes_; cut += piece_bytes_) {
    kept_.push_back({Frame::Kind::kPiece, parcel.body.substr(cut, piece_bytes_)});
  }
  if (cut > 0) parcel.body = parcel.body.substr(cut);
  kept_.push_back(std::move(parcel));
  FillWindow();
}

Result<std::optional<Parcel>> Channel::Accept(const Frame& frame) {
  if (frame.received > released_ + kept_.size()) {
    return Error{"a receipt came for a message that was never sent"};
  }
  std::optional<Parcel> whole;
  if (frame.is_numbered()) {
    bytes_unreceipted_ += BytesInWindow(frame.body);
    if (frame.number == received_) {
      ++received_;
      pieces_ += frame.body;
      if (frame.kind != Frame::Kind::kPiece) whole = {frame.kind, std::exchange(pieces_, {})};
    }
  }
  Release(frame.received);
  if (bytes_unreceipted_ >= kChannelWindowBytes / 4) Emit({});
  return whole;
}

void Channel::Tick(double seconds) {
  if (bytes_unreceipted_ > 0) Emit({});
  if (is_settled()) return;
  stalled_seconds_ += seconds;
  if (stalled_seconds_ < next_probe_ + kSecondsBetweenProbes) return;
  next_probe_ = stalled_seconds_;
  is_probing_ = true;
  in_flight_ = bytes_in_flight_ = 0;
  FillWindow();
}

void Channel::Release(uint64_t received) {
  if (received <= released_) return;
  for (; released_ < received; ++released_) {
    if (in_flight_ > 0) {
      --in_flight_;
      bytes_in_flight_ -= BytesInWindow(kept_.front().body);
    }
    kept_.pop_front();
  }
  is_probing_ = false;
  stalled_seconds_ = next_probe_ = 0;
  FillWindow();
}

void Channel::FillWindow() {
  const size_t window = is_probing_ ? 1 : kChannelWindowBytes;
  for (; in_flight_ < kept_.size() && bytes_in_flight_ < window; ++in_flight_) {
    const Parcel& next = kept_[in_flight_];
    bytes_in_flight_ += BytesInWindow(next.body);
    Emit({.kind = next.kind, .number = released_ + in_flight_, .body = next.body});
  }
}

void Channel::Emit(Frame frame) {
  frame.received = received_;
  bytes_unreceipted_ = 0;
  transmit_(frame);
}

}  // namespace reachdb::cluster::nats
