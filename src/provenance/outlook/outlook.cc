#include "provenance/outlook/outlook.h"

#include <algorithm>
#include <ranges>
#include <set>
#include <utility>

#include "base/hash_table.h"
#include "provenance/logic/diagrams.h"
#include "provenance/logic/elimination.h"
#include "provenance/logic/limits.h"
#include "provenance/outlook/best_views.h"
#include "provenance/outlook/cost_oracle.h"
#include "provenance/outlook/focusing.h"
#include "provenance/outlook/grounding.h"
#include "provenance/outlook/straightening.h"
#include "rules/admission.h"

namespace reachdb::provenance {
namespace {

// The base facts as a network: the first two columns of each are the ends of a link.
class Terrain {
 public:
  void Add(const Codes& row, Event event) {
    if (row.empty()) return;
    const std::pair ends(row[0], row[row.size() > 1 ? 1 : 0]);
    if (event != kAlways) places_[event] = ends;
    neighbours_[ends.first].push_back(ends.second);
    neighbours_[ends.second].push_back(ends.first);
  }

  // Sorts the inputs along the network. The end that is nearest to the last of them stays last.
  void Sort(Gates& inputs, const Events::Riddle& riddle) const {
    const auto place = [&](Gate input) {
      return places_.find(riddle.events[riddle.circuit.FactOf(input)]);
    };
    HashMap<Code, size_t> ranks;
    for (const Gate input : inputs | std::views::reverse) {
      if (place(input) == places_.end() || ranks.contains(place(input)->second.first)) continue;
      const Code far = Spread(place(input)->second.first).back();
      for (const Code vertex : Spread(Spread(far).back())) ranks.try_emplace(vertex, ranks.size());
    }
    std::ranges::stable_sort(inputs, std::greater(), [&](Gate input) {
      if (place(input) == places_.end()) return std::pair(SIZE_MAX, SIZE_MAX);
      const size_t one = ranks.at(place(input)->second.first);
      const size_t other = ranks.at(place(input)->second.second);
      return std::pair(std::max(one, other), std::min(one, other));
    });
  }

 private:
  // Breadth first.
  std::vector<Code> Spread(Code start) const {
    std::vector<Code> met = {start};
    std::set<Code> seen = {start};
    for (size_t i = 0; i < met.size(); ++i) {
      for (const Code next : neighbours_.at(met[i])) {
        if (seen.insert(next).second) met.push_back(next);
      }
    }
    return met;
  }

  HashMap<Event, std::pair<Code, Code>> places_;
  HashMap<Code, std::vector<Code>> neighbours_;
};

class Outlook {
 public:
  Outlook(const Compiled& compiled, Effort& effort)
      : compiled_(compiled), known_(effort), doubles_(HasDoubling(compiled.core)) {}
  Outlook(const Outlook&) = delete;
  Outlook& operator=(const Outlook&) = delete;
  ~Outlook() { known_.effort.Release(); }

  // `costs` is null, or the plan that the program came from.
  std::optional<std::vector<double>> Answer(const CostPlan* costs, const BaseScanner& scan,
                                            std::span<const Row> rows) {
    const bool derived = known_.effort.Within(kMaxGroundingSteps, [&] {
      std::optional<CostOracle> oracle;
      if (costs != nullptr) oracle.emplace(*costs, known_);
      Derive(scan);
      if (oracle) oracle->Resolve(EventOf(rows.front()));
    });
    if (!derived) return std::nullopt;
    std::vector<double> probabilities;
    for (const Row& row : rows) {
      const std::optional<double> probability = ProbabilityOf(EventOf(row));
      if (!probability) return std::nullopt;
      probabilities.push_back(std::clamp(*probability, 0.0, 1.0));
    }
    return probabilities;
  }

 private:
  void Derive(const BaseScanner& scan) {
    std::set<std::string> needed = {Asked()};
    for (const Stratum& stratum : compiled_.strata | std::views::reverse) {
      const auto is_needed = [&](const std::string& name) { return needed.contains(name); };
      if (std::ranges::none_of(stratum.relations, is_needed)) continue;
      strata_.push_back(&stratum);
      for (const size_t rule : stratum.rules) {
        for (const Literal& read : compiled_.core.rules[rule].body)
          needed.insert(read.atom.relation);
      }
    }
    for (const auto& [name, base] : compiled_.bases) {
      if (needed.contains(base)) Load(name, known_.relations[base], scan);
    }
    for (const Stratum* stratum : strata_ | std::views::reverse) {
      Ground(compiled_.core, *stratum, known_);
    }
  }

  Event EventOf(const Row& row) {
    PossibleRows& rows = known_.relations[Asked()];
    return rows.EventOf(rows.Add(CodesOf(row)).first);
  }

  std::optional<double> ProbabilityOf(Event event) {
    if (event <= kAlways) return event;
    const Events::Riddle riddle = known_.events.Pose(event);
    const auto by_diagram = [&] {
      return ProbabilityByDiagram(riddle.circuit, riddle.ties, OrderOf(riddle), known_.effort);
    };
    if (riddle.draws <= kFewDraws) return by_diagram();
    const std::optional<Events::Riddle> untied = riddle.ties.empty() ? std::nullopt : Untied(event);
    const auto exact = untied
                           ? ProbabilityOfOnlyFirst(untied->circuit, known_.effort)
                           : ProbabilityByElimination(riddle.circuit, known_.effort, riddle.ties);
    return exact ? exact : by_diagram();
  }

  // If the only negations in `event` are a few of its factors: the rest, and then what they negate.
  std::optional<Events::Riddle> Untied(Event event) {
    Way wanted;
    Way barred;
    for (const Event factor : known_.events.FactorsOf(event)) {
      factor % 2 == 0 ? wanted.push_back(factor) : barred.push_back(factor ^ 1);
    }
    if (barred.empty() || barred.size() > kMaxBarredEvents) return std::nullopt;
    Events::Riddle riddle = known_.events.Pose(known_.events.AnyOf({wanted}), barred);
    if (!riddle.ties.empty()) return std::nullopt;
    return riddle;
  }

  const std::string& Asked() const { return compiled_.core.outputs.front().relation; }

  Codes CodesOf(const Row& row) {
    Codes codes;
    for (const Value& value : row) codes.push_back(known_.book.CodeOf(value));
    return codes;
  }

  // The facts are sorted, so that an answer does not depend on the order in which they came.
  void Load(const std::string& name, PossibleRows& rows, const BaseScanner& scan) {
    std::vector<std::pair<Row, double>> facts;
    scan(name, [&](const Row& row, double chance) {
      known_.effort.Spend(kStepsPerMatch);
      known_.effort.Keep(kBytesPerMatch);
      if (chance > 0) facts.emplace_back(row, chance);
    });
    std::ranges::sort(facts);
    for (const auto& [row, chance] : facts) {
      const Codes codes = CodesOf(row);
      terrain_.Add(codes, rows.EventOf(rows.Add(codes).first) = known_.events.Draw(chance));
    }
    rows.Release(rows.size());
  }

  // Distance from the goal follows the network, unless doubling or a total brings all of it near.
  Gates OrderOf(const Events::Riddle& riddle) const {
    Gates inputs = riddle.circuit.inputs();
    std::ranges::sort(inputs, {}, [&](Gate input) { return riddle.circuit.FactOf(input); });
    const auto is_total = [](const Tie& tie) { return tie.members.size() > 1; };
    if (doubles_ || std::ranges::any_of(riddle.ties, is_total)) terrain_.Sort(inputs, riddle);
    return inputs;
  }

  const Compiled& compiled_;
  Possibilities known_;
  bool doubles_;
  std::vector<const Stratum*> strata_;  // Those that the output needs, the last first.
  Terrain terrain_;
};

// Gives `compiled` the strata that its rules have now.
bool Restratify(Compiled& compiled) {
  Result<Strata> strata = Stratify(compiled.core);
  if (!strata.ok()) return false;
  compiled.strata = *std::move(strata);
  return true;
}

bool KeepOnlyBest(Compiled& compiled) {
  if (!Restratify(compiled)) return false;
  KeepOnlyBestInRecursions(compiled.core, compiled.strata);
  return Restratify(compiled);
}

}  // namespace

std::optional<std::vector<double>> ProbabilitiesByRungs(Program program, const BaseScanner& scan,
                                                        std::span<const Row> rows, Effort& effort) {
  if (rows.size() != 1) return std::nullopt;
  Straighten(program);
  Result<Compiled> compiled = Compile(std::move(program), {}, RewriteNames());
  const auto is_best = [](const auto& entry) { return entry.second.best.has_value(); };
  if (!compiled.ok() || NeedsRounds(compiled->core) ||
      std::ranges::none_of(compiled->core.relations, is_best)) {
    return std::nullopt;
  }
  FocusOnQuestion(compiled->core);
  if (!KeepOnlyBest(*compiled)) return std::nullopt;
  const std::optional<CostPlan> plan = PlanCosts(std::move(compiled->core));
  if (!plan) return std::nullopt;
  compiled->core = plan->program;
  if (!Restratify(*compiled)) return std::nullopt;
  return Outlook(*compiled, effort).Answer(&*plan, scan, rows);
}

// Every rewrite keeps the rows of the output for any facts, and so in every world.
std::optional<std::vector<double>> ProbabilitiesInAllWorlds(Program program,
                                                            const BaseScanner& scan,
                                                            std::span<const Row> rows,
                                                            Effort& effort) {
  Straighten(program);
  Result<Compiled> compiled = Compile(std::move(program));
  if (!compiled.ok() || !KeepOnlyBest(*compiled)) return std::nullopt;
  return Outlook(*compiled, effort).Answer(nullptr, scan, rows);
}

}  // namespace reachdb::provenance
