#include "engine/fixpoint/crew.h"

#include <algorithm>
#include <chrono>
#include <span>
#include <thread>
#include <utility>

#include "engine/fixpoint/lone_head.h"

namespace reachdb {

// One thread's copy of the stratum.
class Crew::Hand {
 public:
  Hand(Crew& crew, bool leads)
      : crew_(crew),
        leads_(leads),
        workspace_(crew.workspace_, crew.stratum_,
                   [this](const Progress&) {
                     const std::lock_guard lock(crew_.mutex_);
                     Report();
                     return !crew_.failure_;
                   }),
        circuit_(crew.stratum_, workspace_),
        retraction_(circuit_, workspace_),
        expansion_(circuit_, retraction_, workspace_) {}

  // Takes enough at a time to make the lock cheap, and no more than stays in cache.
  void Run(PivotPartitions& partitions) {
    constexpr uint64_t kRowsAtOnce = 4096;
    const size_t shares = size_t{4} * crew_.workspace_.threads;
    std::unique_lock lock(crew_.mutex_);
    for (size_t count = 1; crew_.goes_on() && !partitions.empty();) {
      const auto seeds = partitions.Take(count, (partitions.seeds_left() / shares) + 1);
      Plant(seeds);
      lock.unlock();
      const bool finished = TryExpand();
      lock.lock();
      count = workspace_.rows_touched > kRowsAtOnce ? (count + 1) / 2
                                                    : std::min(2 * count, size_t{kRowsAtOnce});
      if (finished) HandIn();
      if (!finished) crew_.unfinished_.insert(crew_.unfinished_.end(), seeds.begin(), seeds.end());
      Reset();
      Report();
    }
  }

 private:
  void Plant(std::span<const PivotPartitions::Seed> seeds) {
    for (const PivotPartitions::Seed& seed : seeds) {
      const Table& table = crew_.circuit_.members[seed.member].table();
      LoneHead head(table, table.key(seed.id), table.valued() ? table.offer(seed.id) : kNullWord);
      expansion_.Accept(circuit_.members[seed.member], head.WithRank(RankOf(table.state(seed.id))));
    }
    workspace_.rows_touched = 0;
    planted_rows_ = workspace_.watchdog.RowsHeld();
    expansion_.keeps_ranks = crew_.expansion_.keeps_ranks;
  }

  bool TryExpand() try {
    expansion_.RunToFixpoint();
    return true;
  } catch (const PoolFrozen&) {
    return false;
  }

  void HandIn() {
    for (const Circuit::Member& member : circuit_.members) {
      crew_.circuit_.members[member.index()].table().Absorb(member.table());
    }
    while (retraction_.has_suspects()) {
      const size_t index = retraction_.suspects().TakeWave(wave_);
      const Table& own = circuit_.members[index].table();
      Circuit::Member& member = crew_.circuit_.members[index];
      for (const RowId id : wave_) {
        if ((own.state(id) & kSuspect) == 0) continue;
        crew_.retraction_.Doubt(member, member.table().Find(own.key(id)));
      }
    }
    if (!expansion_.keeps_ranks) crew_.expansion_.keeps_ranks = false;
    crew_.workspace_.rows_touched += workspace_.rows_touched;
    crew_.workspace_.rows_touched_on_threads += workspace_.rows_touched;
  }

  void Reset() {
    for (const Circuit::Member& member : circuit_.members) member.table().Reset();
    planted_rows_ = 0;
  }

  // Brings the engine's own watchdog up to date with this thread's work, rows and memory.
  void Report() {
    const Watchdog& own = workspace_.watchdog;
    Watchdog& shared = crew_.workspace_.watchdog;
    const auto growth = [](uint64_t& reported, uint64_t now) {
      return now - std::exchange(reported, now);
    };
    crew_.uncounted_work_ += growth(reported_work_, own.work());
    shared.rows_on_threads += growth(reported_rows_, own.RowsHeld() - planted_rows_);
    shared.bytes_on_threads += growth(reported_bytes_, own.BytesHeld() - workspace_.pool.bytes());
    if (leads_ && !crew_.failure_) shared.Spend(std::exchange(crew_.uncounted_work_, 0));
  }

  Crew& crew_;
  bool leads_;
  Workspace workspace_;
  Circuit circuit_;
  Retraction retraction_;
  Expansion expansion_;
  std::vector<RowId> wave_;
  uint64_t planted_rows_ = 0;  // The engine's own tables hold them too.
  uint64_t reported_work_ = 0;
  uint64_t reported_rows_ = 0;
  uint64_t reported_bytes_ = 0;
};

Crew::Crew(const Stratum& stratum, Workspace& workspace, Circuit& circuit, Expansion& expansion,
           Retraction& retraction)
    : stratum_(stratum),
      workspace_(workspace),
      circuit_(circuit),
      expansion_(expansion),
      retraction_(retraction) {
  ShareInputs(&mutex_);
}

Crew::~Crew() {
  ShareInputs(nullptr);
  workspace_.watchdog.rows_on_threads = 0;
  workspace_.watchdog.bytes_on_threads = 0;
}

void Crew::ShareInputs(std::mutex* lock) {
  workspace_.pool.set_frozen(lock != nullptr);
  for (const Circuit::Inlet& inlet : circuit_.inlets) inlet.relation.table().Share(lock);
}

void Crew::Expand(PivotPartitions& partitions) {
  const size_t hands = std::min<size_t>(workspace_.threads, partitions.seeds_left());
  std::vector<std::jthread> others;
  while (others.size() + 1 < hands) {
    try {
      others.emplace_back([&] { Work(partitions, /*leads=*/false); });
    } catch (const std::exception&) {
      break;  // The system has no more threads to give, and these will do.
    }
  }
  Work(partitions, /*leads=*/true);
  WaitForTheOthers(others.size());
  others.clear();
  if (failure_) std::rethrow_exception(failure_);
  partitions.PutBack(unfinished_);
  workspace_.watchdog.Spend(uncounted_work_);
}

void Crew::Work(PivotPartitions& partitions, bool leads) {
  std::exception_ptr failure;
  try {
    Hand(*this, leads).Run(partitions);
  } catch (...) {
    failure = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = failure;
  ended_hands_ += leads ? 0 : 1;
  hand_ended_.notify_one();
}

// Meanwhile the limits still hold, as the last partition may be endless.
void Crew::WaitForTheOthers(size_t others) {
  constexpr auto kBetweenChecks = std::chrono::milliseconds(1);
  std::unique_lock lock(mutex_);
  while (!hand_ended_.wait_for(lock, kBetweenChecks, [&] { return ended_hands_ == others; })) {
    try {
      if (!failure_) workspace_.watchdog.Spend(std::exchange(uncounted_work_, 0));
    } catch (...) {
      failure_ = std::current_exception();
    }
  }
}

}  // namespace reachdb
