#pragma once

#include <absl/functional/function_ref.h>

#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "cluster/cluster.h"
#include "cluster/coordinator/roster.h"
#include "cluster/placement/sites.h"
#include "cluster/survey.h"
#include "engine/watchdog.h"

namespace reachdb::cluster {

// Takes transactions and questions to the nodes, and hides their coming and going. It holds no
// rows, but for the updates of the transaction under way.
//
// When the nodes change, the committed base facts are handed to their new holders, the views are
// computed afresh, and the open transaction is done again. Whatever was being asked is then asked
// again, so a caller sees nothing twice. Where workers can come and go, a thread of its own sees to
// that while no call is being made.
class Coordinator {
 public:
  // `limits` is consulted for what the nodes hold together. It and `core` outlive this.
  Coordinator(const Program& core, const KeyColumns& keys, Engine::Settings engine,
              ClusterSettings settings, const Watchdog& limits);

  void Begin() { began_ = std::chrono::steady_clock::now(); }
  // A failure shows in Propagate.
  void Update(FactRecord record, std::span<const Value> row);
  // These two are as in cluster.h.
  void Seek(RelationId relation, std::span<const Row> keys);
  Result<SharedReports> LoadInShares(std::span<const SharedInput> inputs);
  Status Propagate();
  void Commit() { EndTransaction(Say::kCommit); }
  void Rollback() { EndTransaction(Say::kRollback); }

  // The answer of each node.
  Result<std::vector<Letter>> Ask(const Question& question);
  // For a question of kind kRows. Only one node's answer is held at a time.
  Status AskInTurn(Question question, absl::FunctionRef<void(const Letter&)> visit);

  // For a fault that the caller finds in an answer.
  void Break(Error cause);
  Status health() const;
  bool has_started() const;
  // Those that concern the cluster as a whole.
  Statistics statistics() const;

 private:
  struct Load {
    uint64_t rows = 0;
    uint64_t bytes = 0;
  };

  Status Persist(absl::FunctionRef<void()> attempt);
  void Start();
  void Tend();
  void TellNotes();
  void Recover();
  void Place();
  void Route(FactRecord record, std::span<const Value> row);
  void RouteLog();
  void Flush(uint32_t position);
  void FlushAll();
  void Compute();
  void Broadcast(Say kind, std::string_view body = {});
  std::vector<Letter> Collect(size_t count, bool may_give_up);
  void Watch(const std::optional<Letter>& progress);
  void NoteRepeats(const std::map<RelationId, uint64_t>& repeats);
  void EndTransaction(Say how);

  const Program& core_;
  std::vector<std::string> names_;           // Of each relation.
  std::vector<std::optional<size_t>> keys_;  // Of each relation.
  Engine::Settings engine_;
  ClusterSettings settings_;
  const Watchdog& limits_;

  mutable std::recursive_mutex mutex_;  // For all below.
  std::vector<Error> notes_;            // They are told on the caller's thread.
  std::optional<Roster> roster_;        // From when the nodes are first needed.
  Slots slots_;
  Layout layout_;  // The last whose handover was completed.
  std::vector<std::string> batches_;
  Status health_;
  bool is_loaded_ = false;
  bool is_partial_ = false;
  bool is_recovering_ = false;
  size_t losses_noted_ = 0;
  double simulated_seconds_ = 0;

  // Of the open transaction.
  std::string log_;  // FactRecords. The load's are kept only until the nodes start.
  std::set<RelationId> touched_;
  std::string sought_;  // The body of kSeek, if anything is.
  bool is_propagated_ = false;
  std::chrono::steady_clock::time_point began_;
  std::map<NodeId, Load> loads_;
  std::string subject_;

  std::jthread tender_;  // The first to end.
};

}  // namespace reachdb::cluster
