#pragma once

#include <memory>
#include <string>

#include "engine/workspace.h"
#include "rules/strata.h"

namespace reachdb {

// Keeps the relations of one stratum right. It is called when all below it is final. Load and
// Update throw Abort; the tables undo their own changes.
class Maintainer {
 public:
  Maintainer() = default;
  Maintainer(const Maintainer&) = delete;
  Maintainer& operator=(const Maintainer&) = delete;
  virtual ~Maintainer() = default;

  // For the first transaction.
  virtual void Load() = 0;
  // For each later one. Update is called only if the inputs changed.
  virtual bool InputsChanged() = 0;
  virtual void Update() = 0;

  // One of these follows each Load or Update, before the tables' own.
  virtual void Commit() = 0;
  virtual void Rollback() = 0;

  // Marks the pooled values that it holds outside any table.
  virtual void MarkValues() const {}

  virtual std::string Explain() const = 0;
};

// One for each strategy.
std::unique_ptr<Maintainer> MaintainByRankedSupport(const Stratum& stratum, Workspace& workspace);
std::unique_ptr<Maintainer> MaintainByDred(const Stratum& stratum, Workspace& workspace);
std::unique_ptr<Maintainer> MaintainByRecomputing(const Stratum& stratum, Workspace& workspace);
std::unique_ptr<Maintainer> MaintainByAbsorption(const Stratum& stratum, Workspace& workspace,
                                                 Shipping shipping);
std::unique_ptr<Maintainer> MaintainByRelativeProvenance(const Stratum& stratum,
                                                         Workspace& workspace);

// For a stratum that needs rounds (rules/admission.h), under any strategy.
std::unique_ptr<Maintainer> MaintainInRounds(const Stratum& stratum, Workspace& workspace);

// For a rule with a count, a sum or an average, under any strategy.
std::unique_ptr<Maintainer> MaintainTotals(const Rule& rule, Workspace& workspace);

}  // namespace reachdb
