#include "cluster/transports/nats/channel.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <deque>
#include <string>
#include <vector>

#include "base/random.h"
#include "cluster/transports/limits.h"

namespace reachdb::cluster::nats {
namespace {

// Both ends of a channel, over a wire that drops, repeats and swaps frames.
class BadWire {
 public:
  explicit BadWire(uint64_t seed) : random_(seed) {}

  void Step() {
    const size_t side = random_.Below(2);
    std::deque<std::string>& frames = bound_for_[side];
    if (frames.empty()) return ends[side].Tick(0.1);
    if (random_.Chance(0.05)) std::swap(frames.front(), frames.back());
    const std::string bytes = frames.front();
    if (random_.Chance(0.95)) frames.pop_front();
    if (random_.Chance(0.1)) return;
    if (const auto parcel = *ends[side].Accept(*DecodeFrame(bytes))) {
      received[side].push_back(parcel->body);
    }
  }

  std::array<Channel, 2> ends = {Channel(10, TransmitTo(1)), Channel(10, TransmitTo(0))};
  std::array<std::vector<std::string>, 2> received;

 private:
  Channel::Transmit TransmitTo(size_t side) {
    return [this, side](Frame frame) { bound_for_[side].push_back(EncodeFrame(frame)); };
  }

  Random random_;
  std::array<std::deque<std::string>, 2> bound_for_;
};

TEST(Channel, DeliversOnceAndInOrderOverABadWire) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    BadWire wire(seed);
    std::array<std::vector<std::string>, 2> sent;
    for (size_t size = 0; size < 32; ++size) {
      const size_t side = size % 3 == 0 ? 1 : 0;
      wire.ends[side].Send({.body = sent[side].emplace_back(size, static_cast<char>('A' + size))});
      wire.Step();
    }
    while (!wire.ends[0].is_settled() || !wire.ends[1].is_settled()) wire.Step();
    EXPECT_EQ(wire.received[0], sent[1]) << seed;
    EXPECT_EQ(wire.received[1], sent[0]) << seed;
  }
}

TEST(Channel, DoesNotFloodASilentPeer) {
  constexpr size_t kPiece = 1U << 16;
  size_t bytes = 0;
  Channel channel(kPiece, [&](Frame frame) { bytes += frame.body.size(); });
  channel.Send({.body = std::string(3 * kChannelWindowBytes, 'x')});
  EXPECT_EQ(bytes, kChannelWindowBytes);
  for (int tick = 0; tick < 20; ++tick) channel.Tick(0.25);
  EXPECT_EQ(bytes, kChannelWindowBytes + 10 * kPiece);
  EXPECT_EQ(channel.stalled_seconds(), 5);
}

TEST(Channel, RefusesAReceiptForWhatItNeverSent) {
  EXPECT_FALSE(Channel(10, [](Frame) {}).Accept({.received = 1}).ok());
}

TEST(Frame, RefusesOtherBytesAndOtherVersions) {
  const std::string whole = EncodeFrame({.from = 300, .number = 70'000, .received = 9});
  EXPECT_THAT(*DecodeFrame(whole), testing::FieldsAre(Frame::Kind::kReceipt, 300, 70'000, 9, ""));
  for (size_t size = 0; size < whole.size(); ++size) {
    EXPECT_THAT(DecodeFrame(whole.substr(0, size)).error().message,
                testing::HasSubstr("malformed"));
  }
  EXPECT_THAT(DecodeFrame("RDB\x02").error().message, testing::HasSubstr("version 2"));
}

}  // namespace
}  // namespace reachdb::cluster::nats
