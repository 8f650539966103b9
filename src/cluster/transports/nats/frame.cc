#include "cluster/transports/nats/frame.h"

#include <fmt/core.h>

#include "base/binary.h"

namespace reachdb::cluster::nats {
namespace {

constexpr std::string_view kFrameMagic = "RDB";

}  // namespace

std::string EncodeFrame(const Frame& frame) {
  std::string bytes(kFrameMagic);
  bytes.reserve(Frame::kMaxHeaderBytes + frame.body.size());
  PutVarint(Frame::kVersion, bytes);
  PutVarint(static_cast<uint8_t>(frame.kind), bytes);
  PutVarint(frame.from, bytes);
  PutVarint(frame.number, bytes);
  PutVarint(frame.received, bytes);
  bytes += frame.body;
  return bytes;
}

Result<Frame> DecodeFrame(std::string_view bytes) {
  BinaryReader in(bytes);
  if (in.Bytes(kFrameMagic.size()) != kFrameMagic) in.Fail();
  if (const uint64_t version = in.Varint(); in.ok() && version != Frame::kVersion) {
    return Error{fmt::format("a message came in version {} of the protocol, and this is version {}",
                             version, Frame::kVersion),
                 "run the same release of reachdb on every machine"};
  }
  const uint64_t kind = in.Varint();
  const uint64_t from = in.Varint();
  const Frame frame{static_cast<Frame::Kind>(kind), static_cast<NodeId>(from), in.Varint(),
                    in.Varint(), in.rest()};
  if (in.ok() && kind <= static_cast<uint8_t>(Frame::Kind::kInvitation) && from == frame.from) {
    return frame;
  }
  return Error{fmt::format("a malformed message of {} bytes came", bytes.size()),
               "does something else publish on the subjects `reachdb.>`?"};
}

}  // namespace reachdb::cluster::nats
