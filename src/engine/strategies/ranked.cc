#include "engine/fixpoint/fixpoint.h"

namespace reachdb {
namespace {

// Ranked support: a row stays for as long as lower-ranked rows derive it, so a deletion spreads
// only as far as the rows that really stood on it. One that spreads so far that starting again
// would be cheaper is abandoned.
class RankedSupport final : public Fixpoint {
 public:
  using Fixpoint::Fixpoint;

  void Update() override {
    constexpr uint64_t kAlwaysAffordable = 20'000;
    const uint64_t budget = (CostOfRecomputing() / 2) + kAlwaysAffordable;
    if (!TryUpdate({.trusts_ranks = true, .work_limit = work() + budget})) Recompute();
  }
};

}  // namespace

std::unique_ptr<Maintainer> MaintainByRankedSupport(const Stratum& stratum, Workspace& workspace) {
  return std::make_unique<RankedSupport>(stratum, workspace);
}

}  // namespace reachdb
