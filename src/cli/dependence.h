#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "cli/command.h"
#include "reachdb/database.h"
#include "reachdb/tuple.h"

// What `why` prints in place of a proof: the base facts that a fact depends on.
namespace reachdb {

struct DependenceSettings {
  enum class Question : uint8_t { kFormula, kCritical, kCut };

  std::optional<Question> question;
  std::optional<size_t> max_sets;
};

std::vector<Flag> DependenceFlags(DependenceSettings& settings);

// Whether the flags go together. Only a proof can be drawn.
Status CheckDependence(const DependenceSettings& settings, bool draws);

// `settings` has a question. With `json`, each row is an array of strings.
Status PrintDependence(Database& database, const Tuple& fact, const DependenceSettings& settings,
                       bool json);

}  // namespace reachdb
