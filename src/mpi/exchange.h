#pragma once

#include <mpi.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "cluster/network.h"

namespace reachdb::cluster::mpi {

// What one rank sends another.
struct Letter {
  enum class Kind : uint8_t {
    kPiece,  // The start of a body, which the next letter continues.
    kMessage,
    kOpen,     // Start a node for the job.
    kClose,    // Its coordinator has gone.
    kFailure,  // From a node. The body is the error.
    kPulse,    // This rank lives.
    kEnd,      // The command is over.
  };

  // It travels after the body, so that neither end has to move the body.
  struct Envelope {
    Kind kind = Kind::kMessage;
    uint32_t job = 0;  // Tells apart the networks that one command holds.
    NodeId from = 0;
    NodeId to = 0;
  };

  Envelope envelope;
  std::string body;
};

// Letters of any size between the ranks of MPI_COMM_WORLD, in order, with no call that blocks:
// a blocked MPI call spins. One thread may use it at a time. An error in MPI ends the job.
class Exchange {
 public:
  explicit Exchange(int ranks) : pieces_(ranks) {}

  void Send(int rank, Letter letter);
  // Moves transfers along, and passes `take` the letters that are complete.
  void Poll(const std::function<void(int rank, Letter letter)>& take);
  // Every rank calls this last. It drops what is still on its way.
  void Drain();

 private:
  struct Transfer {
    int rank = 0;
    std::string bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void StartSending(int rank, Letter letter);
  void StartReceiving();

  std::deque<Transfer> outgoing_;
  std::deque<Transfer> incoming_;
  std::vector<std::string> pieces_;  // From each rank.
  bool is_draining_ = false;
};

}  // namespace reachdb::cluster::mpi
