#pragma once

#include <absl/functional/function_ref.h>

#include <deque>
#include <exception>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "cluster/wire/messages.h"

namespace reachdb::cluster {

// Ends a wait for a node that will never answer.
struct NodeLost : std::exception {};

// The network has failed, or cannot be trusted any more.
struct Breakdown : std::exception {
  explicit Breakdown(Error cause) : error(std::move(cause)) {}
  Error error;
};

// The coordinator's view of its nodes: who is there, and what they say. Anything that listens may
// throw Breakdown.
class Roster {
 public:
  // Each node is sent `job` before anything else.
  Roster(std::unique_ptr<Network> network, std::string job);
  Roster(const Roster&) = delete;
  Roster& operator=(const Roster&) = delete;
  ~Roster();

  // Whether nodes have come or gone since the last Arrange. Does not wait.
  bool HasChanged();
  // Starts a step, and gives a layout of those that are here now.
  Layout Arrange(uint32_t replicas);
  // Lets go of those that were in `layout` only to hand over.
  void DismissLeavers(const Layout& layout);

  void StartStep() { ++step_; }
  // Does nothing if the node is lost.
  void Send(NodeId node, Say kind, std::string_view body = {});
  // Waits while the node is a window behind, unless it is lost.
  void SendUpdates(NodeId node, std::string_view records);

  // The next letter of this step, or none after a short while. Throws NodeLost.
  std::optional<Letter> Await();

  size_t lost_count() const { return lost_count_; }
  Network& network() { return *network_; }

 private:
  struct Member {
    bool is_set_up = false;
    bool is_leaving = false;
    uint32_t updates_unanswered = 0;
  };

  bool Listen(double seconds);
  void Take(Letter letter);

  std::unique_ptr<Network> network_;
  std::string job_;
  std::map<NodeId, Member> members_;
  std::deque<Letter> letters_;
  StepNumber step_ = 0;
  bool has_changed_ = true;
  bool has_lost_ = false;  // Since the last Arrange.
  size_t lost_count_ = 0;
};

}  // namespace reachdb::cluster
