#pragma once

#include <algorithm>
#include <cstdint>
#include <exception>
#include <functional>
#include <utility>

#include "reachdb/result.h"

namespace reachdb::provenance {

// Counts the work of a search, and ends it from any depth. Its exceptions never pass Run.
class Effort {
 public:
  // Told of steps in batches. Its error ends the work.
  using Meter = std::function<Status(uint64_t steps)>;

  // The result of `work(effort)`, or the error that ended it.
  template <typename Work>
  static auto Run(Meter meter, const Work& work)
      -> Result<decltype(work(std::declval<Effort&>()))> {
    Effort effort(std::move(meter));
    try {
      return work(effort);
    } catch (const Failure& failure) {
      return failure.error;
    }
  }

  // Runs `work` for up to `steps`, and tells whether it finished. Calls do not nest.
  template <typename Work>
  bool Within(uint64_t steps, const Work& work) {
    deadline_ = spent_ + steps;
    bool finished = true;
    try {
      work();
    } catch (const OutOfSteps&) {
      finished = false;
    }
    deadline_ = UINT64_MAX;
    return finished;
  }

  void Spend(uint64_t steps) {
    spent_ += steps;
    if (spent_ - reported_ < kBatch) return;
    const Status status = meter_(spent_ - reported_);
    reported_ = spent_;
    if (!status.ok()) Fail(status.error());
    if (spent_ > deadline_) throw OutOfSteps();
  }

  // A method gives up where it would hold more than this.
  void set_max_bytes(uint64_t bytes) { max_bytes_ = bytes; }
  uint64_t room() const { return max_bytes_ - std::min(kept_, max_bytes_); }
  // Counts memory that stays in use until Release. Too much ends the work that Within is running.
  void Keep(uint64_t bytes) {
    kept_ += bytes;
    if (kept_ > max_bytes_ && deadline_ != UINT64_MAX) GiveUp();
  }
  void Release() { kept_ = 0; }

  // Ends the work that Within is running, as if its steps had run out.
  [[noreturn]] static void GiveUp() { throw OutOfSteps(); }
  [[noreturn]] static void Fail(Error error) { throw Failure(std::move(error)); }

 private:
  static constexpr uint64_t kBatch = 1U << 14;

  struct OutOfSteps : std::exception {};
  struct Failure : std::exception {
    explicit Failure(Error cause) : error(std::move(cause)) {}
    Error error;
  };

  explicit Effort(Meter meter) : meter_(std::move(meter)) {}

  Meter meter_;
  uint64_t spent_ = 0;
  uint64_t reported_ = 0;
  uint64_t deadline_ = UINT64_MAX;
  uint64_t kept_ = 0;
  uint64_t max_bytes_ = UINT64_MAX;
};

}  // namespace reachdb::provenance
