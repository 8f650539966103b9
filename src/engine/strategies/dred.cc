#include "engine/fixpoint/fixpoint.h"

namespace reachdb {
namespace {

// Delete and rederive (Gupta, Mumick and Subrahmanian): every row with a derivation that used a
// deleted one goes, and those that have another are put back.
class Dred final : public Fixpoint {
 public:
  using Fixpoint::Fixpoint;

  void Update() override {
    if (!TryUpdate({.trusts_ranks = false})) Recompute();
  }
};

}  // namespace

std::unique_ptr<Maintainer> MaintainByDred(const Stratum& stratum, Workspace& workspace) {
  return std::make_unique<Dred>(stratum, workspace);
}

}  // namespace reachdb
