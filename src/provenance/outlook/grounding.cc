#include "provenance/outlook/grounding.h"

#include <algorithm>
#include <deque>
#include <list>
#include <map>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "provenance/logic/limits.h"
#include "rules/rewrites/monotony.h"

namespace reachdb::provenance {
namespace {

using GroundMatch = RuleMatcher::Match;

bool Beats(const Value& left, const Value& right, Best best) {
  if (left.is_null() || right.is_null()) return !left.is_null();
  return best.greatest ? left > right : left < right;
}

Codes Without(Codes row, size_t column) {
  row[column] = 0;
  return row;
}

bool IsCertain(const Way& way) {
  return std::ranges::all_of(way, [](Event event) { return event == kAlways; });
}

// The rows of each key, best first, as far as the first that is certain. The rest never hold.
std::vector<std::vector<uint32_t>> Rivals(PossibleRows& rows, Best best, const CodeBook& book) {
  HashMap<Codes, size_t> keys;
  std::vector<std::vector<uint32_t>> groups;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    if (rows.EventOf(row) == kNever) continue;
    const size_t key = keys.try_emplace(Without(rows[row], best.column), keys.size()).first->second;
    groups.resize(keys.size());
    groups[key].push_back(row);
  }
  for (std::vector<uint32_t>& group : groups) {
    std::ranges::sort(group, [&](uint32_t left, uint32_t right) {
      return Beats(book[rows[left][best.column]], book[rows[right][best.column]], best);
    });
    auto end = std::ranges::find(group, kAlways, [&](uint32_t row) { return rows.EventOf(row); });
    if (end != group.end()) ++end;
    std::for_each(end, group.end(), [&](uint32_t row) { rows.EventOf(row) = kNever; });
    group.erase(end, group.end());
  }
  return groups;
}

// Each rung is the event that a rival's value, or a better one, is derived.
void Crown(PossibleRows& rows, std::span<const uint32_t> rivals, Way rungs, Events& events) {
  const Events::Quantity ladder = events.AddLadder(std::move(rungs));
  for (size_t i = 0; i < rivals.size(); ++i) rows.EventOf(rivals[i]) = events.Is(ladder, i);
}

void GroundPlain(const Program& program, const Stratum& stratum, Possibilities& known) {
  const Relation& declared = program.relations.at(stratum.relations.front());
  PossibleRows& rows = known.relations[stratum.relations.front()];
  std::vector<std::vector<Way>> ways;
  for (const size_t rule : stratum.rules) {
    RuleMatcher(program.rules[rule], std::nullopt, known).Run(0, [&](const GroundMatch& match) {
      const uint32_t row = rows.Add(match.head).first;
      ways.resize(rows.size());
      ways[row].push_back(declared.is_guard ? Way() : match.way);
    });
  }
  for (uint32_t row = 0; row < rows.size(); ++row) {
    rows.EventOf(row) = known.events.AnyOf(std::move(ways[row]));
  }
  if (!declared.best || declared.is_guard) return;
  for (const std::vector<uint32_t>& rivals : Rivals(rows, *declared.best, known.book)) {
    Way rungs;
    for (const uint32_t row : rivals) {
      rungs.push_back(
          known.events.AnyOf({{rungs.empty() ? kNever : rungs.back()}, {rows.EventOf(row)}}));
    }
    Crown(rows, rivals, std::move(rungs), known.events);
  }
}

void GroundTotals(const Rule& rule, Possibilities& known) {
  struct Terms {
    Codes head;
    Row certain;
    Row uncertain;
    std::vector<Event> members;
  };
  const size_t column = rule.aggregates.front().column;
  HashMap<Codes, size_t> keys;
  std::vector<Terms> groups;
  RuleMatcher(rule, std::nullopt, known).Run(0, [&](const GroundMatch& match) {
    const Value& term = known.book[match.head[column]];
    if (term.is_null()) return;
    const auto [key, is_new] = keys.try_emplace(Without(match.head, column), keys.size());
    Terms& group = is_new ? groups.emplace_back(Terms{match.head}) : groups[key->second];
    (IsCertain(match.way) ? group.certain : group.uncertain).push_back(term);
    if (!IsCertain(match.way)) group.members.push_back(match.way.front());
  });
  PossibleRows& rows = known.relations[rule.head.relation];
  for (Terms& group : groups) {
    Tally tally(rule.aggregates.front().kind, group.certain, group.uncertain, known.effort);
    std::map<Value, std::vector<Outcome>> by_total;
    for (Outcome outcome = 0; outcome < tally.size(); ++outcome) {
      if (const auto total = tally.TotalOf(outcome)) by_total[*total].push_back(outcome);
    }
    const auto quantity = known.events.AddTotal(std::move(tally), std::move(group.members));
    for (const auto& [total, outcomes] : by_total) {
      std::vector<Way> ways;
      for (const Outcome outcome : outcomes) ways.push_back({known.events.Is(quantity, outcome)});
      group.head[column] = known.book.CodeOf(total);
      rows.EventOf(rows.Add(group.head).first) = known.events.AnyOf(std::move(ways));
    }
  }
}

// Derives rows breadth first, with every value that a minimum or maximum may pass through.
//
// Round a cycle those have no end. But where no step gives a better value than its premise, a best
// one has a derivation that meets no key twice on a branch, so it lies no deeper than there are
// keys.
class RecursionGrounder {
 public:
  RecursionGrounder(const Program& program, const Stratum& stratum, Possibilities& known)
      : known_(known) {
    for (const std::string& name : stratum.relations) {
      const Relation& declared = program.relations.at(name);
      Member& member = members_[name];
      member = {&known.relations[name], declared.is_guard};
      if (!declared.is_guard) member.best = declared.best;
    }
    for (const size_t position : stratum.rules) {
      const Rule& rule = program.rules[position];
      AddRule(rule, program.relations.at(rule.head.relation));
    }
  }

  void Run() {
    for (Start& exit : exits_) Join(exit, 0);
    for (; !queue_.empty(); queue_.pop_front()) {
      const auto [member, row, depth] = queue_.front();
      depth_ = depth + 1;
      member->rows->Release(row + 1);
      for (Start& start : member->starts) Join(start, row);
    }
    if (is_cut_short_ && may_improve_) Effort::GiveUp();
    for (auto& [name, member] : members_) {
      if (member.best) ChooseBest(member, *member.best);
    }
  }

 private:
  struct Member;
  struct Recipe {
    Member* head;
    std::vector<std::pair<size_t, Member*>> costs;  // The premises that are minima or maxima.
    Variables factors;                              // Which must not be negative.
  };
  struct Start {
    const Recipe* recipe;
    RuleMatcher matcher;
  };
  struct Key {
    Event exists = kNever;  // With any value.
    uint32_t first_row = 0;
    std::optional<Code> certain;  // The best value that it has in all worlds.
  };
  struct Member {
    PossibleRows* rows = nullptr;
    bool is_guard = false;
    std::optional<Best> best;
    std::list<Start> starts;
    HashMap<Codes, Key> keys;
  };
  struct Arrival {
    Member* member;
    uint32_t row;
    size_t depth;
  };

  void AddRule(const Rule& rule, const Relation& declared) {
    Recipe& recipe = recipes_.emplace_back(Recipe{&members_.at(rule.head.relation)});
    bool is_exit = true;
    for (size_t position = 0; position < rule.body.size(); ++position) {
      const auto found = members_.find(rule.body[position].atom.relation);
      if (!rule.body[position].is_positive() || found == members_.end()) continue;
      is_exit = false;
      Member& read = found->second;
      read.starts.push_back({&recipe, RuleMatcher(rule, position, known_)});
      if (!read.best) continue;
      const auto improvement = rewrites::Improve(rule, position, *read.best,
                                                 {declared.best, rewrites::KeyColumns(declared)});
      if (!improvement.ok()) Effort::GiveUp();
      if (recipe.head->is_guard) continue;
      recipe.costs.emplace_back(position, &read);
      recipe.factors.insert(improvement->factors.begin(), improvement->factors.end());
      tests_costs_ |= improvement->bounded;
      may_improve_ |= !declared.best || declared.best->greatest != read.best->greatest;
    }
    if (is_exit) exits_.push_back({&recipe, RuleMatcher(rule, std::nullopt, known_)});
  }

  void Join(Start& start, uint32_t row) {
    const Recipe& recipe = *start.recipe;
    start.matcher.Run(row, [&](const GroundMatch& match) {
      for (const std::string& factor : recipe.factors) {
        if (start.matcher.ValueOf(factor) < Value(0)) Effort::GiveUp();
      }
      Member& head = *recipe.head;
      if (!head.best || Admit(recipe, match, *head.best)) Derive(head, match);
    });
  }

  void Derive(Member& head, const GroundMatch& match) {
    const auto [row, is_new] = head.rows->Add(match.head);
    if (is_new) queue_.push_back({&head, row, depth_});
    if (is_new && !head.best) ++key_count_;
    Event& event = head.rows->EventOf(row);
    if (event == kAlways) return;
    const bool is_certain = head.is_guard || IsCertain(match.way);
    if (is_new && !is_certain) event = known_.events.Open();
    if (event != kNever) known_.events.AddWay(event, match.way);
    if (is_certain) event = kAlways;
  }

  // Whether the match may give its key the best value in some world.
  bool Admit(const Recipe& recipe, const GroundMatch& match, Best best) {
    Member& head = *recipe.head;
    const auto [entry, is_new] = head.keys.try_emplace(Without(match.head, best.column));
    if (is_new) entry->second = {known_.events.Open(), head.rows->size()};
    key_count_ += is_new ? 1 : 0;
    Key& key = entry->second;
    const Value& cost = known_.book[match.head[best.column]];
    NoteExistence(recipe, match, key);
    for (const auto& [position, read] : recipe.costs) {
      const Value& premise = known_.book[(*read->rows)[match.rows[position]][read->best->column]];
      if (premise.is_null() || cost.is_null()) Effort::GiveUp();
      may_improve_ |= Beats(cost, premise, best);
    }
    if (key.certain && !Beats(cost, known_.book[*key.certain], best)) return false;
    if (depth_ > key_count_ * (may_improve_ ? kMaxGainsPerKey : 1) && !head.rows->Has(match.head)) {
      is_cut_short_ = true;
      return false;
    }
    if (IsCertain(match.way)) key.certain = match.head[best.column];
    return true;
  }

  // Unless a rule tests costs, whether a key has any value does not depend on them.
  void NoteExistence(const Recipe& recipe, const GroundMatch& match, const Key& key) {
    Way way = match.way;
    for (const auto& [position, read] : recipe.costs) {
      const uint32_t row = match.rows[position];
      const Key& premise = read->keys.at(Without((*read->rows)[row], read->best->column));
      if (premise.first_row != row) return;
      way[position] = premise.exists;
    }
    known_.events.AddWay(key.exists, way);
  }

  // The rules are monotone, so a row's event may as well hold whenever a better one's does.
  void ChooseBest(Member& member, Best best) {
    PossibleRows& rows = *member.rows;
    for (const std::vector<uint32_t>& rivals : Rivals(rows, best, known_.book)) {
      Way rungs;
      for (const uint32_t row : rivals) {
        const Event rung = rows.EventOf(row);
        if (!rungs.empty() && rung != kAlways) known_.events.AddWay(rung, {&rungs.back(), 1});
        rungs.push_back(rung);
      }
      if (!tests_costs_ && rungs.back() != kAlways) {
        rungs.back() = member.keys.at(Without(rows[rivals.front()], best.column)).exists;
      }
      Crown(rows, rivals, std::move(rungs), known_.events);
    }
  }

  Possibilities& known_;
  std::map<std::string, Member> members_;
  std::deque<Recipe> recipes_;
  std::list<Start> exits_;
  std::deque<Arrival> queue_;
  size_t depth_ = 1;  // Of the rows that are being derived.
  size_t key_count_ = 0;
  bool tests_costs_ = false;
  bool may_improve_ = false;
  bool is_cut_short_ = false;
};

}  // namespace

void Ground(const Program& program, const Stratum& stratum, Possibilities& known) {
  if (stratum.rules.empty() || known.oracles.contains(stratum.relations.front())) return;
  for (const size_t position : stratum.rules) {
    const Rule& rule = program.rules[position];
    if (rule.removes || !program.relations.at(rule.head.relation).admission.is_open()) {
      Effort::GiveUp();
    }
  }
  const Rule& first = program.rules[stratum.rules.front()];
  if (stratum.recursive) {
    RecursionGrounder(program, stratum, known).Run();
  } else if (first.aggregates.empty()) {
    GroundPlain(program, stratum, known);
  } else {
    GroundTotals(first, known);
  }
  for (const std::string& name : stratum.relations) {
    known.relations[name].Release(known.relations[name].size());
  }
}

}  // namespace reachdb::provenance
