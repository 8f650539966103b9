#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "cluster/network.h"
#include "reachdb/result.h"

namespace reachdb::cluster::nats {

// The payload of one NATS message:
//   "RDB" | u8 version | u8 kind | varint from | varint number | varint received | body
struct Frame {
  enum class Kind : uint8_t {
    // These are numbered, and sent until they have been received.
    kPiece,    // The start of a body, which the next frame continues.
    kMessage,  // One of the runtime's.
    kReady,    // From a node, first of all.
    kLeaving,  // From a node whose worker is to stop.
    kFailure,  // From a node. The body is the error.
    kDone,     // From a node, last of all.
    kForget,   // From the coordinator. The body is the number of a lost node, as a varint.
    // These are not.
    kReceipt,
    kGone,        // The sender will have no more to do with the receiver.
    kInvitation,  // To a worker, to be the node `number` of the run that the body names.
  };

  static constexpr uint8_t kVersion = 1;
  static constexpr size_t kMaxHeaderBytes = 32;

  Kind kind = Kind::kReceipt;
  NodeId from = kCoordinator;
  uint64_t number = 0;    // Of the frames that went this way before it.
  uint64_t received = 0;  // How many have come the other way.
  std::string_view body;

  bool is_numbered() const { return kind < Kind::kReceipt; }
};

std::string EncodeFrame(const Frame& frame);
// Takes any bytes. The body points into them.
Result<Frame> DecodeFrame(std::string_view bytes);

}  // namespace reachdb::cluster::nats
