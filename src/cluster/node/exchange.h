#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <deque>
#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/hash_table.h"
#include "cluster/wire/messages.h"

namespace reachdb::cluster {

// Ends a node's service. The status is success if the coordinator has merely gone.
struct Disconnected : std::exception {
  explicit Disconnected(Status cause) : status(std::move(cause)) {}
  Status status;
};

// A node's side of the conversation: the coordinator's commands, and steps of work among peers.
//
// A step ends as Dijkstra and Scholten showed. Each batch is acknowledged at once, except one that
// wakes an idle node, which waits until that node is idle again and all its own batches are
// acknowledged. The coordinator wakes every node, so when all have answered it, nothing is in
// flight. The same acknowledgements bound each queue, and add up the Tally.
//
// Anything here may throw Disconnected, and Abort.
class Exchange {
 public:
  // Takes whole records, up to the end of `records`. It must not post.
  using Receiver = absl::FunctionRef<void(uint32_t sender, BinaryReader& records)>;

  // `work_done` tells the rows visited since it was last called.
  Exchange(Endpoint& endpoint, std::function<uint64_t()> work_done);

  // Waits for one. Work that it starts has its step.
  Letter NextCommand();
  // Does not wait.
  bool HasCommand();
  void Tell(Say kind, std::string_view body = {});

  void SetPeers(const Layout& layout, double gathering_seconds);
  uint32_t self() const { return self_; }

  // Runs `work`, and again after each arrival, until the step ends. Any other command ends it too,
  // with Abort.
  Tally Settle(Peers::Work work, Receiver receive);
  // For base facts, which the figures leave out.
  void SettleUncounted(Peers::Work work, Receiver receive);

  // From within that work: append whole records to a peer's batch, then post them. Posting may wait
  // for a slow peer, and takes what arrives meanwhile. Records for this node arrive at once.
  std::string& BatchFor(uint32_t position) { return lanes_[position].batch; }
  void Post(uint32_t position);

  // Of steps, and so without facts, questions and their answers.
  uint64_t messages_sent() const { return messages_sent_; }
  uint64_t bytes_sent() const { return bytes_sent_; }
  // For the coordinator's part in a step.
  void Count(size_t bytes);

 private:
  struct Lane {
    NodeId node = 0;
    std::string batch;
    bool is_listed = false;  // In unsent_.
    uint32_t unanswered = 0;
  };

  void Send(NodeId to, Say kind, std::string_view body);
  bool Fetch(double seconds);
  void AwaitMail();
  void ReadMail();
  void Deliver(uint32_t sender, std::string_view records);
  void TakeAck(uint32_t sender, std::string_view body);
  void Transmit(Lane& lane);
  void ReportIdle(NodeId waker);
  std::optional<Tally> TakeNext();

  Endpoint& endpoint_;
  std::function<uint64_t()> work_done_;
  std::deque<Letter> commands_;
  std::deque<Letter> mail_;   // From peers, and not yet looked at in this step.
  std::deque<Letter> early_;  // From peers that are a step ahead.
  StepNumber step_ = 0;

  std::vector<Lane> lanes_;
  HashMap<NodeId, uint32_t> positions_;
  uint32_t self_ = 0;
  double gathering_seconds_ = 0;

  // Of the step under way.
  const Receiver* receiver_ = nullptr;
  std::optional<NodeId> waker_;  // None while idle.
  bool has_news_ = false;
  uint64_t unanswered_ = 0;
  std::vector<uint32_t> unsent_;
  Tally owed_;

  uint64_t messages_sent_ = 0;
  uint64_t bytes_sent_ = 0;
};

}  // namespace reachdb::cluster
