#include "engine/fixpoint/fixpoint.h"

namespace reachdb {
namespace {

class Recomputing final : public Fixpoint {
 public:
  using Fixpoint::Fixpoint;

  void Update() override { Recompute(); }
};

}  // namespace

std::unique_ptr<Maintainer> MaintainByRecomputing(const Stratum& stratum, Workspace& workspace) {
  return std::make_unique<Recomputing>(stratum, workspace);
}

}  // namespace reachdb
