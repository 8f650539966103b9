#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "database/state.h"
#include "provenance/logic/effort.h"
#include "reachdb/result.h"
#include "reachdb/value.h"
#include "rules/program.h"

namespace reachdb {

// The probability that a base fact stays. `relation` is spelt as the program spells it.
using ChanceOfFact = std::function<Result<double>(const std::string& relation, const Row& row)>;

// Asks for the exact probabilities of some facts of one relation, whatever they rest on.
class ChanceQuestion {
 public:
  // Of provenance/outlook/outlook.h. kEither tries rungs first.
  enum class Method : uint8_t { kEither, kRungs, kAllRows };

  // The `rows`, one or more, have the arity of `relation`. `state` must outlive this.
  static Result<ChanceQuestion> About(DatabaseState& state, const std::string& relation,
                                      std::vector<Row> rows);

  // Whether they rest on a rule that reads its own recursion twice.
  bool doubles() const { return doubles_; }
  // Nothing if the method gives up. Fails as `chance` does, or at one of the database's limits.
  Result<std::optional<std::vector<double>>> Answer(const ChanceOfFact& chance,
                                                    Method method = Method::kEither) const;
  // The same, as a part of other work.
  std::optional<std::vector<double>> Answer(const ChanceOfFact& chance, Method method,
                                            provenance::Effort& effort) const;

 private:
  ChanceQuestion(DatabaseState& state, Program program, std::vector<Row> rows);

  DatabaseState* state_;
  Program program_;        // Its one output has the `rows_`, where they hold.
  std::vector<Row> rows_;  // A lone one is part of the program, and has no columns left.
  bool doubles_;
};

}  // namespace reachdb
