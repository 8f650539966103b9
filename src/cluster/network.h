#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "reachdb/result.h"

// The seam between the partitioned runtime and what carries its messages.
namespace reachdb::cluster {

// Nodes count from 1. A number is never used again, even after its node is lost.
using NodeId = uint32_t;
inline constexpr NodeId kCoordinator = 0;

struct Event {
  enum class Kind : uint8_t {
    kMessage,
    kLost,     // It has died or fallen silent. Nothing more comes from it.
    kJoined,   // It is ready for work.
    kLeaving,  // It wants to stop, and serves until it is dismissed.
  };

  Kind kind = Kind::kMessage;
  NodeId peer = 0;
  std::string message;
};

// One member's end of a network, used by one thread. Between two members that both live, messages
// arrive whole, once and in order, whatever their size. Only the coordinator hears of nodes that
// come and go; a node hears only of the coordinator's loss.
class Endpoint {
 public:
  virtual ~Endpoint() = default;

  virtual NodeId self() const = 0;

  // Never waits for the receiver: the runtime itself bounds what is in flight. A message for a lost
  // peer vanishes. A failure shows in Receive.
  virtual void Send(NodeId to, std::string message) = 0;

  // The next event, if one comes within about `seconds`. Fails if the network is lost for good.
  virtual Result<std::optional<Event>> Receive(double seconds) = 0;

  // In seconds, by the clock that Receive waits on.
  virtual double now() const {
    const auto elapsed = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(elapsed).count();
  }

  // Whether the coordinator may have it write files: only if one user started both.
  virtual bool shares_files() const { return false; }

  // Tells of computing done, in rows visited, so that a simulated clock can move.
  virtual void Spend(uint64_t /*work*/) {}
};

// The coordinator's end. Destroying it ends the work of its nodes.
class Network : public Endpoint {
 public:
  enum class Activity : uint8_t { kTransaction, kReading };

  NodeId self() const final { return kCoordinator; }

  // Those that it began with.
  virtual std::vector<NodeId> nodes() const = 0;

  // Tells what the coordinator is about to start, so that a simulator can time its faults.
  virtual void Announce(Activity /*activity*/) {}
  virtual double simulated_seconds() const { return 0; }
};

// Works as a node until the coordinator dismisses it or is lost. Fails with the network.
Status ServeAsNode(Endpoint& endpoint);

}  // namespace reachdb::cluster
