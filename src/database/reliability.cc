#include "reachdb/reliability.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "database/chances.h"
#include "database/state.h"
#include "database/turn.h"
#include "database/witnesses.h"
#include "provenance/explain.h"
#include "provenance/logic/limits.h"
#include "provenance/logic/losses.h"
#include "provenance/logic/minimal_sets.h"

namespace reachdb {
namespace {

using provenance::Effort;
using provenance::Worlds;

static_assert(Probability::kConfidence == 1 - provenance::kSamplingRisk);

// For each base relation whose facts may be lost, by its name: the chance that one stays.
using NamedOdds = std::map<std::string, std::function<double(const Row&)>>;

// Any chance that is neither 0 nor 1 would do.
NamedOdds AnyFactMayGo(const Database& database) {
  NamedOdds odds;
  for (const BaseRelation& base : DatabaseState::Of(database).catalog().bases()) {
    odds[base.name] = [](const Row&) { return 0.5; };
  }
  return odds;
}

// A row enters and leaves such a view by the others, which its derivations do not show.
Status RefuseWindow(const DatabaseState& state, const std::string& name, const Place& place) {
  const Program& written = *state.compiled().stages.front().program;
  const auto is_cut = [&](const View& view) {
    return view.name == name && (view.limit || view.offset > 0);
  };
  if (std::ranges::none_of(written.outputs, is_cut) &&
      std::ranges::none_of(written.views, is_cut)) {
    return {};
  }
  return Error{fmt::format("the rows of {} depend on its LIMIT or OFFSET", Quoted(name)),
               "ask about a view without one, or try a loss with `whatif`", place};
}

// A witness that also has the values which the minima and maxima below `fact` have beaten.
Result<Witnesses::Found> Unfolded(DatabaseState& state, const Witnesses::Found& found,
                                  const Tuple& fact) {
  provenance::EngineGraph graph(found.witness->layout, *found.witness->engine);
  const std::optional<provenance::Node> node = graph.Find(found.relation, fact.row);
  if (!node) return found;
  REACHDB_ASSIGN(provenance::Circularity circularity, ExplainCircularity(graph, *node));
  return state.witnesses().WithEarlierValues(fact, std::move(circularity.keys));
}

// Calls `answer(worlds, layout, effort)` with the worlds of `fact`.
template <typename Answer>
Result<Answer> Inquire(
    Database& database, const Tuple& fact, const NamedOdds& named,
    const std::function<Answer(Worlds&, const provenance::Layout&, Effort&)>& answer,
    bool with_earlier_values = false) {
  DatabaseState& state = DatabaseState::Of(database);
  REACHDB_ASSIGN(const std::string name, state.witnesses().Resolve(fact));
  REACHDB_TRY(RefuseWindow(state, name, fact.place));
  REACHDB_ASSIGN(Witnesses::Found found, state.witnesses().For(fact));
  if (with_earlier_values) {
    REACHDB_ASSIGN(found, Unfolded(state, found, fact));
  }
  const Witness& witness = *found.witness;
  provenance::Odds odds;
  for (const auto& [relation, chance] : named) {
    odds[witness.engine->Find(witness.compiled->bases.at(relation))] = chance;
  }
  witness.engine->Begin();
  Worlds worlds(witness.layout, *witness.engine, found.relation, fact.row, std::move(odds));
  if (found.only_best && !worlds.reliance().sound) {
    return Error{fmt::format("only the best rows of {} are computed, and a loss may change which "
                             "those are",
                             Quoted(name)),
                 "ask about a row of the relation that takes the minimum or maximum", fact.place};
  }
  return Effort::Run(worlds.meter(), [&](Effort& effort) {
    effort.set_max_bytes(state.limits().max_memory_bytes.value_or(UINT64_MAX));
    return answer(worlds, witness.layout, effort);
  });
}

// The `facts` in the order of their texts, each with its position among those given.
std::vector<std::pair<Tuple, size_t>> SortedByText(const provenance::Layout& layout,
                                                   const provenance::FactList& facts) {
  std::map<std::string, size_t> texts;
  for (size_t i = 0; i < facts.size(); ++i) {
    texts.emplace(FactText(layout.InfoOf(facts[i].relation).name, facts[i].row), i);
  }
  std::vector<std::pair<Tuple, size_t>> sorted;
  sorted.reserve(texts.size());
  for (const auto& [text, i] : texts) {
    sorted.emplace_back(Tuple{layout.InfoOf(facts[i].relation).name, facts[i].row}, i);
  }
  return sorted;
}

Weakness WeaknessOf(const provenance::Layout& layout, const provenance::FactList& facts,
                    bool proved) {
  Weakness weakness = {.holds = true, .proved = proved};
  for (auto& entry : SortedByText(layout, facts)) weakness.facts.push_back(std::move(entry.first));
  return weakness;
}

Formula Spell(const provenance::Layout& layout, const Worlds::Derivations& derivations,
              const provenance::MinimalSets& found) {
  Formula formula = {.complete = found.complete, .conditional = derivations.has_caveats};
  std::map<provenance::Gate, size_t> positions;
  for (const provenance::Gates& set : found.sets) {
    for (const provenance::Gate input : set) positions.try_emplace(input);
  }
  provenance::Gates used;
  for (const auto& entry : positions) used.push_back(entry.first);
  for (auto& [fact, i] : SortedByText(layout, derivations.FactsOf(used))) {
    positions[used[i]] = formula.facts.size();
    formula.facts.push_back(std::move(fact));
  }
  for (const provenance::Gates& set : found.sets) {
    std::vector<size_t>& members = formula.sets.emplace_back();
    for (const provenance::Gate input : set) members.push_back(positions[input]);
    std::ranges::sort(members);
  }
  std::ranges::sort(formula.sets, [](const auto& left, const auto& right) {
    return left.size() != right.size() ? left.size() < right.size() : left < right;
  });
  return formula;
}

bool SelectsAggregates(const DatabaseState& state) {
  return std::ranges::any_of(state.compiled().stages, [](const Stage& stage) {
    return stage.name == "aggregate-selection" && stage.program;
  });
}

bool IsProbability(double number) { return number >= 0 && number <= 1; }

// Tells whether any fact of `base` is less than certain. Only an error about a fact has a place.
Result<bool> CheckChance(const Chance& chance, const BaseRelation& base, DatabaseState& state) {
  if (!chance.column) {
    if (IsProbability(chance.probability)) return chance.probability < 1;
    return Error{fmt::format("a probability is from 0 to 1, not {}", chance.probability)};
  }
  if (*chance.column >= base.columns.size()) {
    return Error{fmt::format("{} has {}, so there is no column {}", Quoted(base.name),
                             Counted(base.columns.size(), "column"), *chance.column + 1),
                 "columns count from 1"};
  }
  bool uncertain = false;
  std::optional<Row> bad;
  state.engine().Scan(base.id, base.columns.size(), [&](const Row& row) {
    const Value& value = row[*chance.column];
    if (value.is_number() && IsProbability(value.number())) {
      uncertain |= value.number() < 1;
    } else if (!bad) {
      bad = row;
    }
  });
  if (!bad) return uncertain;
  return Error{
      fmt::format("column {} of {} is {}, which is no probability", *chance.column + 1,
                  Quoted(FactText(base.name, *bad)), Quoted((*bad)[*chance.column].ToLiteral())),
      "a probability is a number from 0 to 1",
      state.loader().origins().Find(base.name, *bad, *chance.column).value_or(Place())};
}

Result<NamedOdds> OddsOf(DatabaseState& state, const std::vector<Chance>& chances) {
  NamedOdds odds;
  std::set<const BaseRelation*> seen;
  for (const Chance& chance : chances) {
    const Result<const BaseRelation*> base = state.catalog().FindBase(chance.relation);
    if (!base.ok()) return PlacedAt(base.error(), chance.place);
    if (!seen.insert(*base).second) {
      return Error{Quoted((*base)->name) + " is given a chance twice", "keep one", chance.place};
    }
    const Result<bool> uncertain = CheckChance(chance, **base, state);
    if (!uncertain.ok()) return PlacedAt(uncertain.error(), chance.place);
    if (!*uncertain) continue;
    odds[(*base)->name] = [&chance](const Row& row) {
      return chance.column ? row[*chance.column].number() : chance.probability;
    };
  }
  return odds;
}

Result<Formula> FindFormula(Database& database, const Tuple& fact, size_t max_sets) {
  bool lacks_proof = false;
  const auto find_sets = [&](Worlds& worlds, const provenance::Layout& layout, Effort& effort) {
    const auto present = worlds.DerivationsWithout({});
    lacks_proof = present && !present->has_proof();
    if (!present || lacks_proof) return Formula();
    const size_t most = std::clamp<size_t>(max_sets, 1, provenance::kMaxFormulaFacts);
    return Spell(layout, *present, FindMinimalSets(present->circuit, most, effort));
  };
  const NamedOdds odds = AnyFactMayGo(database);
  REACHDB_ASSIGN(Formula formula, Inquire<Formula>(database, fact, odds, find_sets));
  if (!lacks_proof) return formula;
  REACHDB_ASSIGN(formula,
                 Inquire<Formula>(database, fact, odds, find_sets, /*with_earlier_values=*/true));
  formula.conditional = true;
  return formula;
}

// `find(layout, worlds, present, effort)` is called only if `fact` holds.
template <typename Find>
Result<Weakness> FindWeakness(Database& database, const Tuple& fact, const Find& find) {
  const auto answer = [&](Worlds& worlds, const provenance::Layout& layout, Effort& effort) {
    const auto present = worlds.DerivationsWithout({});
    return present ? find(layout, worlds, *present, effort) : Weakness();
  };
  return Turn::Ask(
      database, [&] { return Inquire<Weakness>(database, fact, AnyFactMayGo(database), answer); });
}

Result<Probability> FindProbability(Database& database, const Tuple& fact,
                                    const std::vector<Chance>& chances, Sampling sampling) {
  if (sampling.samples == 0 || sampling.samples > provenance::kMaxSamples) {
    return Error{fmt::format("the samples must number from 1 to {}", provenance::kMaxSamples)};
  }
  DatabaseState& state = DatabaseState::Of(database);
  REACHDB_ASSIGN(const NamedOdds odds, OddsOf(state, chances));
  REACHDB_ASSIGN(const std::string name, state.witnesses().Resolve(fact));
  REACHDB_TRY(RefuseWindow(state, name, fact.place));
  REACHDB_ASSIGN(const ChanceQuestion question, ChanceQuestion::About(state, name, {fact.row}));
  const auto chance = [&](const std::string& relation, const Row& row) {
    return odds.contains(relation) ? odds.at(relation)(row) : 1.0;
  };
  // With doubling, the present derivations would be wide, and finding them alone may take cubic
  // time. After aggregate selection, finding them may take the best paths of all pairs.
  using enum ChanceQuestion::Method;
  const bool goes_first = question.doubles() || (sampling.seeks_exact && SelectsAggregates(state));
  if (goes_first) {
    REACHDB_ASSIGN(const auto exact,
                   question.Answer(chance, question.doubles() ? kEither : kRungs));
    if (exact) return Probability{exact->front(), exact->front()};
  }
  return Inquire<Probability>(
      database, fact, odds, [&](Worlds& worlds, const provenance::Layout&, Effort& effort) {
        const auto otherwise = [&] {
          const auto exact = question.doubles()
                                 ? std::nullopt
                                 : question.Answer(chance, goes_first ? kAllRows : kEither, effort);
          return exact ? std::optional(exact->front()) : std::nullopt;
        };
        const auto estimate = EstimateProbability(worlds, otherwise, sampling.seeks_exact,
                                                  sampling.samples, sampling.seed, effort);
        return Probability{estimate.bounds.lower, estimate.bounds.upper, estimate.samples == 0};
      });
}

}  // namespace

Result<Formula> FormulaOf(Database& database, const Tuple& fact, size_t max_sets) {
  return Turn::Ask(database, [&] { return FindFormula(database, fact, max_sets); });
}

Result<Weakness> CriticalFacts(Database& database, const Tuple& fact) {
  return FindWeakness(database, fact,
                      [](const auto& layout, Worlds& worlds, const auto& present, Effort& effort) {
                        return WeaknessOf(layout, FindCriticalFacts(worlds, present, effort), true);
                      });
}

Result<Weakness> SmallestCut(Database& database, const Tuple& fact) {
  return FindWeakness(database, fact,
                      [](const auto& layout, Worlds& worlds, const auto& present, Effort& effort) {
                        const provenance::FatalLoss loss = FindFatalLoss(worlds, present, effort);
                        return WeaknessOf(layout, loss.facts, loss.smallest);
                      });
}

Result<Probability> ProbabilityOf(Database& database, const Tuple& fact,
                                  const std::vector<Chance>& chances, Sampling sampling) {
  return Turn::Ask(database, [&] { return FindProbability(database, fact, chances, sampling); });
}

}  // namespace reachdb
