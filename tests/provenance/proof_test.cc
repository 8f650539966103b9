// Checks each step of each proof against the rules, and its length against brute force, after
// random updates to the oracle's programs.

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "oracle/evaluator.h"
#include "oracle/rows.h"
#include "oracle/trial.h"
#include "reachdb/provenance.h"
#include "support/seeds.h"
#include "support/strategies.h"

namespace oracle {
namespace {

using reachdb::Explanation;
using Ground = std::pair<std::string, Tuple>;

// One way in which a clause gives a fact. For a total, all the matches of its group in a row.
struct Instance {
  size_t clause = 0;
  Ground head;
  std::vector<Ground> premises;
  bool is_total = false;
};

std::string TextOf(const Ground& fact) {
  return reachdb::Tuple{fact.first, ToRow(fact.second)}.ToString();
}

// The clause with a head that also holds the arguments of each atom, and no aggregate.
Clause Traced(Clause clause) {
  clause.head.name = "trace?";
  clause.aggregate.clear();
  for (Term& atom : clause.atoms) {
    for (Term& argument : atom.arguments) {
      if (argument.kind == Term::Kind::kWildcard) {
        argument = {.kind = Term::Kind::kVariable, .slot = clause.variables++};
      }
      clause.head.arguments.push_back(argument);
    }
  }
  return clause;
}

// All that is true of one state of a program, found the slow way.
class Truth {
 public:
  Truth(const Rules& rules, const Tables& base, Tables tables) : tables_(std::move(tables)) {
    for (const auto& [relation, rows] : tables_) {
      for (const Tuple& row : rows) {
        facts_.emplace(relation, row);
        texts_.insert(TextOf({relation, row}));
        if (base.contains(relation) && base.at(relation).contains(row)) sizes_[{relation, row}] = 1;
      }
    }
    for (size_t clause = 0; clause < rules.clauses.size(); ++clause) {
      AddInstances(clause, rules.clauses[clause]);
    }
    while (ShortenProofs()) continue;
  }

  const std::set<Ground>& facts() const { return facts_; }
  bool Holds(const std::string& text) const { return texts_.contains(text); }
  const std::vector<Instance>& instances() const { return instances_; }
  // The evaluator keeps what a plain relation derived from a minimum that was then beaten.
  bool IsStale(const Ground& fact) const {
    return !sizes_.contains(fact) && std::ranges::count(instances_, fact, &Instance::head) == 0;
  }
  // 0 if it has no proof.
  double ShortestSize(const Ground& fact) const {
    return sizes_.contains(fact) ? sizes_.at(fact) : 0;
  }

 private:
  void AddInstances(size_t number, const Clause& clause) {
    const bool is_total =
        !clause.aggregate.empty() && clause.aggregate != "min" && clause.aggregate != "max";
    std::map<Tuple, std::vector<Ground>> groups;
    Tables traced = Evaluate({{Traced(clause)}}, tables_).value();
    for (const Tuple& row : traced["trace?"]) {
      auto next = row.begin();
      const auto take = [&](const Term& atom) {
        const auto first = std::exchange(next, next + std::ssize(atom.arguments));
        return Ground{atom.name, {first, next}};
      };
      Instance instance{number, take(clause.head)};
      if (is_total) instance.head.second.pop_back();
      std::vector<Ground>& premises = is_total ? groups[instance.head.second] : instance.premises;
      for (const Term& atom : clause.atoms) premises.push_back(take(atom));
      if (!is_total && facts_.contains(instance.head)) instances_.push_back(std::move(instance));
    }
    if (!is_total) return;
    Tables own = tables_;
    own.erase(clause.head.name);
    Tables totals = Evaluate({{clause}}, own).value();
    for (const Tuple& row : totals[clause.head.name]) {
      instances_.push_back(
          {number, {clause.head.name, row}, groups.at({row.begin(), row.end() - 1}), true});
    }
  }

  bool ShortenProofs() {
    bool shortened = false;
    for (const Instance& instance : instances_) {
      const auto is_proved = [&](const Ground& fact) { return sizes_.contains(fact); };
      if (!std::ranges::all_of(instance.premises, is_proved)) continue;
      double size = 1;
      for (const Ground& premise : instance.premises) size += sizes_.at(premise);
      if (is_proved(instance.head) && sizes_.at(instance.head) <= size) continue;
      sizes_[instance.head] = size;
      shortened = true;
    }
    return shortened;
  }

  Tables tables_;
  std::set<Ground> facts_;
  std::set<std::string> texts_;
  std::vector<Instance> instances_;
  std::map<Ground, double> sizes_;
};

bool Shows(const Explanation::Step& step, const Ground& fact) {
  const auto agrees = [](const std::optional<reachdb::Value>& shown, const reachdb::Value& value) {
    return !shown || *shown == value;
  };
  return step.relation == fact.first && std::ranges::equal(step.row, ToRow(fact.second), agrees);
}

// The size of the tree under `step` if it is this instance, else 0. A total lists each row once.
double SizeAs(const Instance& instance, const Explanation& why, const Explanation::Step& step,
              const std::vector<double>& sizes) {
  if (!instance.is_total && step.premises.size() != instance.premises.size()) return 0;
  double size = 1;
  std::set<size_t> used;
  for (size_t i = 0; i < instance.premises.size(); ++i) {
    const auto shows = [&](size_t premise) {
      return Shows(why.proof[premise], instance.premises[i]);
    };
    const auto found = instance.is_total ? std::ranges::find_if(step.premises, shows)
                                         : step.premises.begin() + static_cast<ptrdiff_t>(i);
    if (found == step.premises.end() || !shows(*found)) return 0;
    size += sizes[*found];
    used.insert(*found);
  }
  return !instance.is_total || used.size() == step.premises.size() ? size : 0;
}

// The size of the tree under `step`, or 0 if it does not follow. Its premises have their sizes.
double CheckStep(const Truth& truth, const Explanation& why, const Explanation::Step& step,
                 const std::vector<double>& sizes) {
  if (!step.rule) {
    const auto is_it = [&](const Ground& f) {
      return Shows(step, f) && truth.ShortestSize(f) == 1;
    };
    return std::ranges::any_of(truth.facts(), is_it) ? 1 : 0;
  }
  if (std::ranges::any_of(step.premises, [&](size_t premise) { return sizes[premise] == 0; }))
    return 0;
  for (const std::string& note : step.notes) {
    if (note.starts_with("not ") && truth.Holds(note.substr(4))) return 0;
  }
  const Explanation::Rule& rule = why.rules.at(*step.rule);
  for (const Instance& instance : truth.instances()) {
    if (rule.label != "r" + std::to_string(instance.clause) || !Shows(step, instance.head))
      continue;
    if (const double size = SizeAs(instance, why, step, sizes); size > 0) return size;
  }
  return 0;
}

void CheckProof(const Truth& truth, const Ground& fact, const Explanation& why) {
  ASSERT_TRUE(why.holds()) << why.ToText();
  ASSERT_TRUE(Shows(why.proof[0], fact)) << why.ToText();
  std::vector<double> sizes(why.proof.size());
  for (size_t position = sizes.size(); position-- > 0;) {
    sizes[position] = CheckStep(truth, why, why.proof[position], sizes);
    ASSERT_GT(sizes[position], 0) << "step " << position << " of\n" << why.ToJson();
  }
  EXPECT_EQ(sizes[0], truth.ShortestSize(fact)) << why.ToText();
}

void CheckMisses(const Truth& truth, const Explanation& why) {
  ASSERT_FALSE(why.holds()) << why.ToText();
  EXPECT_NE(why.misses.empty(), why.obstacle.empty());
  for (const Explanation::Miss& miss : why.misses) {
    const auto holds = [&](const std::string& part) { return truth.Holds(part); };
    EXPECT_FALSE(std::ranges::all_of(miss.lacks, holds)) << why.ToText();
    for (const std::string& part : miss.has) {
      EXPECT_TRUE(holds(part) || part.find('_') != std::string::npos) << why.ToText();
    }
  }
}

// Gives clause N the label rN, and a line of its own.
std::string Labelled(const std::string& rules) {
  std::string text;
  size_t number = 0;
  for (size_t at = 0; (at = rules.find_first_not_of(" \n", at)) != std::string::npos;) {
    const size_t end =
        std::min({rules.find(". ", at), rules.find(".\n", at), rules.size() - 1}) + 1;
    if (rules.compare(at, 6, "Query:") != 0) text += "r" + std::to_string(number++) + ": ";
    text += rules.substr(at, end - at) + "\n";
    at = end;
  }
  return text;
}

// Follows one trial, without its clock, and questions the database after each transaction.
class Inquiry {
 public:
  Inquiry(const Scenario& scenario, uint64_t seed)
      : dice_(seed),
        trial_(RandomTrial(scenario, {.nodes = 5, .transactions = 6}, dice_)),
        rules_(Parse(trial_.rules)),
        strategy_(reachdb::kEveryStrategy.at(seed % reachdb::kEveryStrategy.size())) {
    rules_.query.reset();
  }

  size_t Run() {
    SCOPED_TRACE(Describe(trial_));
    auto database =
        reachdb::Database::Open({Labelled(trial_.rules)}, {.outputs = trial_.outputs,
                                                           .strategy = strategy_.strategy,
                                                           .shipping = strategy_.shipping});
    if (!database.ok()) return 0;
    for (const Batch& batch : trial_.batches) {
      if (!Apply(batch, *database) || testing::Test::HasFailure()) break;
    }
    return proofs_;
  }

 private:
  using Changes = std::multiset<std::string>;

  static reachdb::Database::ChangeVisitor Into(Changes& changes) {
    return [&changes](const reachdb::Output& output, bool added, const reachdb::Row& row) {
      changes.insert((added ? "+" : "-") + reachdb::Tuple{output.name, row}.ToString());
    };
  }

  bool Apply(const Batch& batch, reachdb::Database& database) {
    reachdb::Transaction transaction;
    for (const Edit& edit : batch.edits) {
      edit.insert ? transaction.Insert(edit.relation, ToRow(edit.tuple))
                  : transaction.Delete(edit.relation, ToRow(edit.tuple));
      base_[edit.relation].erase(edit.tuple);
      if (edit.insert) base_[edit.relation].insert(edit.tuple);
    }
    std::optional<Tables> tables = Evaluate(rules_, base_);
    if (!tables) return false;
    Changes foretold;
    Changes made;
    EXPECT_TRUE(database.WhatIf(transaction, Into(foretold)).ok());
    EXPECT_TRUE(database.Commit(transaction, Into(made)).ok());
    EXPECT_EQ(foretold, made);
    Question(Truth(rules_, base_, *std::move(tables)), database);
    return true;
  }

  // A minimum or maximum that improved on itself is proved from the values that it has beaten.
  Truth WithEarlierValues() const {
    Rules rules = rules_;
    for (Clause& clause : rules.clauses) {
      if (clause.aggregate == "min" || clause.aggregate == "max") clause.aggregate.clear();
    }
    return {rules, base_, Evaluate(rules, base_).value()};
  }

  // Facts that held once are the likeliest to be near misses now.
  void Question(const Truth& truth, reachdb::Database& database) {
    constexpr size_t kQuestions = 8;
    ever_held_.insert(truth.facts().begin(), truth.facts().end());
    std::vector<Ground> facts(ever_held_.begin(), ever_held_.end());
    dice_.Shuffle(facts);
    facts.resize(std::min(facts.size(), kQuestions));
    for (const Ground& fact : facts) {
      const bool holds = truth.facts().contains(fact);
      if (holds && truth.IsStale(fact)) continue;
      const auto why = reachdb::Why(database, {fact.first, ToRow(fact.second)});
      ASSERT_TRUE(why.ok()) << TextOf(fact) << why.error().ToString();
      if (!holds) {
        CheckMisses(truth, *why);
      } else if (truth.ShortestSize(fact) > 0) {
        CheckProof(truth, fact, *why);
      } else {
        CheckProof(WithEarlierValues(), fact, *why);
      }
      proofs_ += holds ? 1 : 0;
    }
  }

  Dice dice_;
  Trial trial_;
  Rules rules_;
  reachdb::NamedStrategy strategy_;
  Tables base_;
  std::set<Ground> ever_held_;
  size_t proofs_ = 0;
};

TEST(Proofs, FollowTheRulesAndAreShortestInKnownPrograms) {
  size_t proofs = 0;
  for (const Scenario& scenario : Scenarios()) {
    for (uint64_t seed = 0;
         seed < reachdb::ScaledCount(reachdb::kEveryStrategy.size()) && !HasFailure(); ++seed) {
      SCOPED_TRACE(scenario.name + ", seed " + std::to_string(seed));
      proofs += Inquiry(scenario, seed).Run();
    }
  }
  EXPECT_GT(proofs, reachdb::ScaledCount(1000));
}

TEST(Proofs, FollowTheRulesAndAreShortestInRandomPrograms) {
  size_t proofs = 0;
  for (uint64_t seed = 0; seed < reachdb::ScaledCount(60) && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Dice dice(seed);
    proofs += Inquiry(RandomScenario(dice), seed).Run();
  }
  EXPECT_GT(proofs, reachdb::ScaledCount(300));
}

}  // namespace
}  // namespace oracle
