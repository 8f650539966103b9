#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "oracle/datum.h"
#include "oracle/syntax.h"
#include "oracle/trial.h"
#include "reachdb/database.h"
#include "support/strategies.h"

namespace oracle {

// What the trials have exercised, so that a test can tell that it was not empty.
struct Tally {
  size_t changed = 0;     // Transactions that changed an output.
  size_t failed = 0;      // Well-formed ones that failed, and were undone.
  size_t recoveries = 0;  // From the loss of nodes.
  size_t rows_on_threads = 0;
};

// Runs trials of one program through the public API. After each transaction it compares the
// outcome, every row of every output and the reported changes with the naive evaluator's.
class Referee {
 public:
  Referee(const std::string& rules, Tally& tally, reachdb::Cluster cluster = {})
      : rules_(Parse(rules)), tally_(tally), cluster_(std::move(cluster)) {}

  // None if the product was right throughout. Otherwise what it did wrong, on as small a part of
  // `trial` as could be found to show it, and that part.
  std::optional<std::string> Judge(const Trial& trial, const reachdb::NamedStrategy& strategy);

 private:
  struct World;
  struct Mistake {
    size_t batch = 0;
    std::string what;
  };

  std::optional<Mistake> Run(const Trial& trial, const reachdb::NamedStrategy& strategy);
  std::string Step(const Trial& trial, const Batch& batch, World& world,
                   reachdb::Database& database);
  void Shrink(Trial& trial, Mistake& mistake, const reachdb::NamedStrategy& strategy);
  const std::optional<Tables>& Expected(const World& world);

  Rules rules_;
  Tally& tally_;
  reachdb::Cluster cluster_;
  std::map<Tables, std::optional<Tables>> answers_;  // By base facts. Shared by all strategies.
};

}  // namespace oracle
