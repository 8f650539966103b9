#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <mutex>
#include <vector>

#include "engine/fixpoint/circuit.h"
#include "engine/fixpoint/expansion.h"
#include "engine/fixpoint/pivot_partitions.h"
#include "engine/fixpoint/retraction.h"

namespace reachdb {

// Threads that expand the partitions of a stratum that is being evaluated from nothing.
//
// Each has small tables of its own for the stratum's relations, runs the usual joins between those
// and the shared tables below, and hands in the finished rows. So no row is ever written by two
// threads, and the joins take no locks. The pool of values is only read: a partition that needs a
// new value is put back, and ends the crew's work.
class Crew {
 public:
  Crew(const Stratum& stratum, Workspace& workspace, Circuit& circuit, Expansion& expansion,
       Retraction& retraction);
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  // No row of the partitions has been expanded. Throws as Expansion does. Only the calling thread
  // checks the limits, so it alone reports progress.
  void Expand(PivotPartitions& partitions);

 private:
  class Hand;

  void Work(PivotPartitions& partitions, bool leads);
  void WaitForTheOthers(size_t others);
  void ShareInputs(std::mutex* lock);
  bool goes_on() const { return !failure_ && unfinished_.empty(); }

  const Stratum& stratum_;
  Workspace& workspace_;
  Circuit& circuit_;
  Expansion& expansion_;
  Retraction& retraction_;

  std::mutex mutex_;  // Guards all of the above and below, and the making of shared indexes.
  std::condition_variable hand_ended_;
  size_t ended_hands_ = 0;
  uint64_t uncounted_work_ = 0;  // That the engine's own watchdog has yet to be told of.
  std::exception_ptr failure_;
  std::vector<PivotPartitions::Seed> unfinished_;
};

}  // namespace reachdb
