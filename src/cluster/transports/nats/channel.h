#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "cluster/transports/nats/frame.h"
#include "reachdb/result.h"

namespace reachdb::cluster::nats {

// A whole body, which may have taken many frames.
struct Parcel {
  Frame::Kind kind = Frame::Kind::kMessage;
  std::string body;
};

// One end of a two-way stream of parcels, over frames that may be dropped, as NATS drops them for
// a slow reader or a broken connection. Each parcel arrives once and in order.
//
// A frame is kept until the other end counts it as received. If that takes long, the oldest is
// sent again alone, so that a stalled peer is not flooded, and the rest follow its receipt.
class Channel {
 public:
  // Is passed frames that lack only their sender.
  using Transmit = std::function<void(Frame frame)>;

  Channel(size_t piece_bytes, Transmit transmit);

  void Send(Parcel parcel);
  // The parcel that `frame` completes, if any.
  Result<std::optional<Parcel>> Accept(const Frame& frame);
  // Tells of time that has passed, a small part of a second.
  void Tick(double seconds);

  bool is_settled() const { return kept_.empty(); }
  // For how long a frame has been waiting and none has been received.
  double stalled_seconds() const { return stalled_seconds_; }

 private:
  void Release(uint64_t received);
  void FillWindow();
  void Emit(Frame frame);

  size_t piece_bytes_;
  Transmit transmit_;

  std::deque<Parcel> kept_;  // A frame each.
  uint64_t released_ = 0;    // The number of the first of them.
  size_t in_flight_ = 0;     // So many of them have been sent.
  size_t bytes_in_flight_ = 0;
  bool is_probing_ = false;
  double stalled_seconds_ = 0;
  double next_probe_ = 0;

  uint64_t received_ = 0;
  size_t bytes_unreceipted_ = 0;
  std::string pieces_;
};

}  // namespace reachdb::cluster::nats
