#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "cluster/settings.h"
#include "cluster/transports/clock.h"
#include "cluster/transports/connect.h"
#include "cluster/transports/mailbox.h"
#include "mpi/exchange.h"

namespace reachdb::cluster::mpi {

// This process's part in an MPI job. Rank r is the node r + 1 of each network, on a thread of its
// own, and rank 0 also runs the command, and so the coordinator. Whichever thread waits for a
// message polls MPI for all of them.
class Rank {
 public:
  // Starts MPI, which a process can do only once.
  explicit Rank(NodeBody body);

  int number() const { return number_; }
  int count() const { return count_; }

  // On rank 0.
  std::unique_ptr<Network> Connect(const ClusterSettings& settings);
  // On the others. Returns when rank 0 calls Exit.
  void Serve();
  // Ends MPI and the process, though nodes may still be at work.
  [[noreturn]] void Exit(int status);

 private:
  class NodeEnd;
  class CoordinatorEnd;

  void Send(Letter letter);
  Result<std::optional<Event>> Receive(Mailbox& mailbox, double seconds);
  void TryToPoll();
  void Broadcast(Letter::Kind kind, uint32_t job);
  void Work(uint32_t job, const std::shared_ptr<Mailbox>& mailbox);

  // These need the mutex.
  void Poll();
  void Take(Letter letter);
  void CheckPulses();
  std::shared_ptr<Mailbox> MailboxOf(uint32_t job, NodeId member);

  NodeBody body_;
  int number_;
  int count_;

  std::mutex mutex_;
  Exchange exchange_;
  std::map<std::pair<uint32_t, NodeId>, std::shared_ptr<Mailbox>> mailboxes_;
  std::set<uint32_t> closed_jobs_;
  uint32_t last_job_ = 0;
  bool has_ended_ = false;

  WakefulClock clock_;
  std::vector<double> silent_seconds_;  // Of each rank, as rank 0 counts them.
  double patience_ = ClusterSettings().wait_seconds;
  std::optional<Error> silence_;
};

}  // namespace reachdb::cluster::mpi
