#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "engine/engine.h"
#include "provenance/layout.h"
#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"
#include "provenance/logic/reliance.h"

namespace reachdb::provenance {

struct BaseFact {
  RelationId relation = 0;
  Row row;

  friend auto operator<=>(const BaseFact&, const BaseFact&) = default;
};
using FactList = std::vector<BaseFact>;

// For each base relation whose facts may be lost, the probability that one of them stays.
using Odds = std::map<RelationId, std::function<double(const Row& row)>>;

// What becomes of one fact when base facts are lost. Failures end the work, as Effort::Fail does.
class Worlds {
 public:
  // The derivations of the fact in one world.
  struct Derivations {
    Circuit circuit;
    FactList facts;  // For each of the circuit's inputs.
    bool has_caveats = false;

    // False if the fact rests on a value that a minimum or maximum has since beaten.
    bool has_proof() const { return !circuit.ClausesOf(circuit.goal()).empty(); }
    FactList FactsOf(const Gates& inputs) const;
  };

  // The fact is `row` of the graph's `relation`. `layout` and `engine` must outlive this. The
  // engine has begun a transaction and changed nothing, and is always left so: as it does not
  // begin again after a rollback, all worlds share one limit on time.
  Worlds(const Layout& layout, Engine& engine, uint32_t relation, Row row, Odds odds);

  const Reliance& reliance() const { return reliance_; }
  // The facts of the relations in reliance().bases, sorted.
  FactList Suspects() const;
  double ChanceOf(const BaseFact& fact) const { return odds_.at(fact.relation)(fact.row); }

  // Each has the engine evaluate the loss and roll it back, so it is right for any program.
  bool HoldsWithout(std::span<const BaseFact* const> lost);
  bool HoldsWithout(const FactList& lost);
  std::optional<Derivations> DerivationsWithout(const FactList& lost);  // None if it fails.

  // About the number of rows that those have handled so far.
  uint64_t work() const;
  uint64_t rows() const { return engine_.statistics().rows; }

  Effort::Meter meter() const {
    return [this](uint64_t steps) { return engine_.Spend(steps); };
  }

 private:
  class Loss;

  const Layout& layout_;
  Engine& engine_;
  uint32_t relation_;
  Row row_;
  Odds odds_;
  Reliance reliance_;
  uint64_t touched_at_start_;
  uint64_t overhead_ = 0;
};

}  // namespace reachdb::provenance
