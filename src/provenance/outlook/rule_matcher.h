#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "base/hash_table.h"
#include "provenance/outlook/events.h"
#include "provenance/outlook/possible_rows.h"
#include "rules/dataflow.h"
#include "rules/program.h"

namespace reachdb::provenance {

// What is known of all the worlds of a program.
struct Possibilities {
  explicit Possibilities(Effort& work) : effort(work), events(work) {}

  Effort& effort;
  Events events;
  CodeBook book;
  std::map<std::string, PossibleRows> relations;
  // Relations that cannot be listed, but tell the event of any one row.
  using Oracle = std::function<Event(const Codes& row)>;
  std::map<std::string, Oracle> oracles;
};

// Finds the matches that a rule has in any world, from one start. Gives up on a fault, which may
// be in no world at all.
class RuleMatcher {
 public:
  // `way` has an event for each literal, and `rows` a row for each that is a positive atom.
  struct Match {
    Codes head;
    Way way;
    std::vector<uint32_t> rows;
  };
  using Visitor = std::function<void(const Match& match)>;

  // `start` is the position of a positive atom. `rule` is in core form, and outlives this.
  RuleMatcher(const Rule& rule, std::optional<size_t> start, Possibilities& known);

  // Visits the matches of released rows; with a start, those where it is the first to match `row`.
  void Run(uint32_t row, const Visitor& visit);
  // In the match that is being visited.
  const Value& ValueOf(const std::string& variable) const;

 private:
  // One literal, as it is met once those before it have bound their variables.
  struct Stop {
    size_t position = 0;
    PossibleRows* rows = nullptr;  // None for a condition.
    const Possibilities::Oracle* oracle = nullptr;
    PossibleRows::Columns known;
    std::vector<size_t> key;  // The cell for each of those.
    // A column and its cell: those that bind it, and those that must agree with it.
    std::vector<std::pair<size_t, size_t>> binds;
    std::vector<std::pair<size_t, size_t>> checks;
    const Expr* value = nullptr;  // What a condition gives to the cell in `binds`.
    HashMap<Codes, Event> absences;
  };

  enum class Urgency : uint8_t { kNotReady, kCostly, kScan, kRisky, kJoin, kTest };
  // Among equally urgent atoms, more bound variables win, and then fewer open ones.
  using Merit = std::tuple<Urgency, int, int>;

  size_t CellOf(const Expr& leaf);
  Merit MeritOf(const Literal& literal) const;
  size_t ChooseNext(const std::vector<size_t>& left) const;
  const Expr* DefinedBy(const Expr& condition) const;
  void PlanStop(size_t position);

  Value Evaluate(const Expr& expr);
  Code CodeOf(const Expr& expr);
  Event AbsenceOf(Stop& stop, const Codes& key);
  void TryRow(size_t depth, uint32_t row);
  void Continue(size_t depth);

  const Rule& rule_;
  std::optional<size_t> start_;
  Possibilities& known_;
  Variables bound_;
  std::map<std::string, size_t> cell_numbers_;
  std::vector<Code> cells_;
  std::vector<Stop> stops_;
  Match match_;
  const Visitor* visit_ = nullptr;
};

}  // namespace reachdb::provenance
