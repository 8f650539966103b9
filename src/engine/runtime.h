#pragma once

#include <absl/functional/function_ref.h>

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/derivations.h"
#include "engine/engine.h"
#include "engine/maintainer.h"
#include "engine/workspace.h"

namespace reachdb {

// Runs transactions through the strata, lowest first.
class Runtime {
 public:
  Runtime(const Program& program, const Strata& strata, Engine::Settings settings);

  // Throws Abort.
  void Propagate();
  void Commit();
  void Rollback();

  // Runs `work`, and turns whatever ends it into an error.
  Status Guarded(absl::FunctionRef<void()> work);

  // Fills `key`. Fails on a value that cannot be stored, and so is in no row.
  Status Encode(std::span<const Value> values, Word* key);
  // Their keys, end to end, until the next call.
  const Word* Encode(const PlainRows& rows);
  // Fills `row` from the leading columns of a stored one.
  void Decode(const StoredRelation& relation, RowId id, bool old, Row& row) const;

  std::string Explain();
  DerivationFinder& derivations() {
    return derivations_ ? *derivations_ : derivations_.emplace(workspace);
  }

  Workspace workspace;

 private:
  void MakeMaintainers();
  void CollectValues();

  const Strata strata_;
  const Strategy strategy_;
  const Shipping shipping_;
  std::vector<std::unique_ptr<Maintainer>> maintainers_;  // For each stratum.
  std::vector<Maintainer*> called_;                       // In this transaction.
  std::optional<DerivationFinder> derivations_;
  std::vector<Word> plain_keys_;
  bool loaded_ = false;
  size_t peak_pool_bytes_ = 0;
  size_t collect_at_bytes_ = 0;
};

}  // namespace reachdb
