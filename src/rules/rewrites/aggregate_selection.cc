#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <map>
#include <ranges>
#include <set>
#include <tuple>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "rules/editing.h"
#include "rules/printing.h"
#include "rules/rewrites/forecasts.h"
#include "rules/rewrites/needs.h"
#include "rules/rewrites/projections.h"
#include "rules/rewrites/pruned_rules.h"
#include "rules/rewrites/pruning.h"
#include "rules/rewrites/rewrites.h"

namespace reachdb::rewrites {
namespace {

struct Client {
  Use use;
  Need need;
};

// The uses that want the same goal, and so share one pruned copy of the component.
struct Clientele {
  std::vector<Client> clients;
  Pruning pruning;

  bool wants_ties() const {
    return std::ranges::any_of(clients, [](const Client& client) { return client.need.ties; });
  }
};

Status FindPruningFor(const Component& component, Clientele& group) {
  std::map<std::string, Selection> wanted;
  for (const auto& [use, need] : group.clients) {
    wanted[use.atom().relation].goal = need.goal;
    wanted[use.atom().relation].keys |= need.keys;
  }
  REACHDB_ASSIGN(group.pruning, FindPruning(component, std::move(wanted)));
  return {};
}

// Where a worse premise can tie, whatever is read beside the cost must be a key.
Status Prune(const Component& component, Clientele& group) {
  REACHDB_TRY(FindPruningFor(component, group));
  if (group.pruning.strict || !group.wants_ties()) return {};
  const Error failure{.message = "the tied rows are read, and a worse premise can give a tie"};
  for (Client& client : group.clients) {
    if (!client.need.hazards.empty()) return failure;
    client.need.keys |= client.need.read;
    client.need.ties = false;
  }
  return FindPruningFor(component, group).ok() ? Status() : failure;
}

// Gives each use without a goal to the first group whose cost it does not read. Returns no groups
// if no use has a goal.
Result<std::vector<Clientele>> GroupUses(Workbench& bench, const Component& component) {
  std::map<std::tuple<std::string, size_t, bool>, Clientele> by_goal;
  std::vector<Client> without_goal;
  std::optional<Error> obstacle;
  for (const Use& use : component.uses) {
    Result<Need> need = FindNeed(bench, use);
    if (!need.ok()) {
      obstacle = need.error();
    } else if (const std::optional<Best> goal = need->goal) {
      by_goal[{use.atom().relation, goal->column, goal->greatest}].clients.push_back({use, *need});
    } else {
      without_goal.push_back({use, *need});
    }
  }
  std::vector<Clientele> groups;
  for (auto& [goal, group] : by_goal) groups.push_back(std::move(group));
  if (groups.empty()) return groups;
  if (obstacle) return *obstacle;
  if (component.has_root) return Error{.message = "all its rows are output"};
  if (!component.HasRoom()) return Error{.message = "a rule is too long"};

  for (Client& client : without_goal) {
    const auto host = std::ranges::find_if(groups, [&](const Clientele& group) {
      const Client& first = group.clients.front();
      return first.use.atom().relation == client.use.atom().relation &&
             !client.need.keys[first.need.goal->column];
    });
    if (host == groups.end()) {
      return Error{.message = Quoted(ToText(client.use.rule->head)) + " reads every cost"};
    }
    client.need.goal = host->clients.front().need.goal;
    host->clients.push_back(std::move(client));
  }
  return groups;
}

// The groups, with the proofs that serve all their uses.
Result<std::vector<Clientele>> PlanGroups(Workbench& bench, const Component& component) {
  REACHDB_ASSIGN(std::vector<Clientele> groups, GroupUses(bench, component));
  for (Clientele& group : groups) REACHDB_TRY(Prune(component, group));
  return groups;
}

void Serve(Workbench& bench, const Component& component, const Clientele& group) {
  PrunedRules pruned(bench, component, group.pruning);
  std::vector<Hazard> hazards;
  bool null_ties = false;
  for (const auto& [use, need] : group.clients) {
    hazards.insert(hazards.end(), need.hazards.begin(), need.hazards.end());
    null_ties |= need.ties && need.null_ties;
  }
  if (group.wants_ties()) pruned.AddTies(std::move(hazards), null_ties);
  for (const auto& [use, need] : group.clients) {
    use.atom() = need.ties ? pruned.Tied(use.atom()) : pruned.Best(use.atom());
  }
}

std::string GroupNote(const std::string& name, const Clientele& group) {
  const Selection& selection = group.pruning.selections.at(name);
  return fmt::format("{} keeps the {} of column {} for each value of {}{}{}", Quoted(name),
                     selection.goal->greatest ? "greatest" : "least", selection.goal->column + 1,
                     ColumnsText(selection.keys), group.wants_ties() ? ", and the tied rows" : "",
                     group.pruning.hazards.empty() ? "" : ", while the facts allow it");
}

// Makes a view of only its first row read only the rows that tie for first.
void NarrowToFirstRows(Program& program, View& view) {
  const SortKey& key = view.order.front();
  const Relation source = program.relations.at(view.relation);
  const Atom row = GeneralAtom(view.relation, source.columns.size(), source.span);
  const Atom best = Project(row, OnlyColumn(key.column),
                            AddHelper(program, view.relation, "first_key", {Column()}));
  program.relations.at(best.relation).best = Best{0, key.descending};
  view.relation = AddHelper(program, view.relation, "first", source.columns);
  program.rules.push_back({.head = best, .body = {Literal::Positive(row)}, .span = source.span});
  program.rules.push_back({.head = {view.relation, row.arguments, row.span},
                           .body = {Literal::Positive(row), Literal::Positive(best)},
                           .span = source.span});
}

bool ShowsFirstRowOnly(const View& view) {
  return view.limit == 1 && view.offset == 0 && !view.order.empty() && !view.order[0].nulls_first;
}

bool IsPlain(const Program& program, const Component& component) {
  const auto is_best = [&](const std::string& name) { return program.relations.at(name).best; };
  return std::ranges::none_of(component.relations,
                              [&](const std::string& name) { return is_best(name).has_value(); }) &&
         component.rules.front()->aggregates.empty();
}

Interest InterestOf(const std::vector<Clientele>& groups) {
  Interest interest;
  for (const Clientele& group : groups) {
    interest.goals.push_back(*group.clients.front().need.goal);
    interest.ties |= group.wants_ties();
    for (const auto& [use, need] : group.clients) {
      interest.keys |= need.keys;
      interest.hazards.insert(interest.hazards.end(), need.hazards.begin(), need.hazards.end());
    }
  }
  return interest;
}

std::optional<Interest> PruneComponent(Workbench& bench, const Component& component, Notes& notes) {
  const Result<std::vector<Clientele>> groups = PlanGroups(bench, component);
  if (!groups.ok() || groups->empty()) {
    const std::string reason =
        groups.ok() ? "no use takes only its minimum or maximum" : groups.error().message;
    if (component.recursive) notes.push_back("not " + Quoted(component.name) + ": " + reason);
    return std::nullopt;
  }
  for (const Clientele& group : *groups) {
    if (component.recursive) {
      notes.push_back(GroupNote(group.clients.front().use.atom().relation, group));
    }
    Serve(bench, component, group);
  }
  bench.Retire(component);
  return InterestOf(*groups);
}

// A recursion that a choice copies, and the condition on which it does.
struct Branch {
  Component source;
  Literal guard;
};

// A choice has two rules: `r(...) :- a(...), g().` and `r(...) :- b(...), !g().` It is one of the
// two recursions at any time, so what a use needs of it, it needs of each. Else there are none.
std::vector<Branch> BranchesOf(Workbench& bench, const Component& choice) {
  if (choice.recursive || choice.rules.size() != 2) return {};
  std::vector<Branch> branches;
  for (const Rule* rule : choice.rules) {
    const std::vector<Literal>& body = rule->body;
    if (body.size() != 2 || !body[1].is_atom() || !body[1].atom.arguments.empty()) return {};
    const std::vector<Expr> row = GeneralAtom("", rule->head.arguments.size(), {}).arguments;
    if (!body[0].is_positive() || !std::ranges::equal(row, rule->head.arguments, SameExpression) ||
        !std::ranges::equal(row, body[0].atom.arguments, SameExpression)) {
      return {};
    }
    const auto stratum =
        std::ranges::find(bench.strata(), std::vector{body[0].atom.relation}, &Stratum::relations);
    if (stratum == bench.strata().end() || !stratum->recursive) return {};
    const Component& source =
        branches.emplace_back(Branch{bench.Describe(*stratum), body[1]}).source;
    if (source.has_root || source.uses.size() != 1 || !source.HasRoom() ||
        !IsPlain(bench.program(), source)) {
      return {};
    }
  }
  const bool exclusive = branches[0].guard.atom.relation == branches[1].guard.atom.relation &&
                         branches[0].guard.kind != branches[1].guard.kind;
  return exclusive ? branches : std::vector<Branch>();
}

// `group` as clients of `branch`: each is a new rule in `relays`, whose head is not yet written.
Clientele Relayed(Clientele group, const Branch& branch, std::deque<Rule>& relays) {
  for (Client& client : group.clients) {
    const Atom& atom = client.use.atom();
    const Atom row = GeneralAtom(branch.source.name, atom.arguments.size(), atom.span);
    relays.push_back({.head = row,
                      .body = {Literal::Positive(row), branch.guard},
                      .span = branch.source.rules.front()->span});
    client.use = {&relays.back(), 0};
  }
  return group;
}

// Prunes both branches, and gives each use of the choice a relation that reads what is left of
// them.
bool PruneChoice(Workbench& bench, const Component& choice, const std::vector<Branch>& branches,
                 Notes& notes) {
  const Result<std::vector<Clientele>> groups = GroupUses(bench, choice);
  if (!groups.ok() || groups->empty()) return false;
  std::deque<Rule> relays;  // For each branch, one for each use.
  std::vector<std::pair<const Component*, Clientele>> plans;
  for (const Branch& branch : branches) {
    for (const Clientele& group : *groups) {
      plans.emplace_back(&branch.source, Relayed(group, branch, relays));
      if (!Prune(branch.source, plans.back().second).ok()) return false;
    }
  }
  for (const auto& [source, group] : plans) {
    notes.push_back(GroupNote(source->name, group));
    Serve(bench, *source, group);
  }
  size_t number = 0;
  for (const Clientele& group : *groups) {
    for (const auto& [use, need] : group.clients) {
      const ColumnSet columns = need.columns() | need.read;
      const std::string name = AddExcerpt(bench.program(), choice.name, "either", columns);
      for (size_t at = number++; at < relays.size(); at += choice.uses.size()) {
        relays[at].head = Project(relays[at].head, columns, name);
        bench.Add(relays[at]);
      }
      use.atom() = Project(use.atom(), columns, name);
    }
  }
  bench.Retire(choice);
  for (const Branch& branch : branches) bench.Retire(branch.source);
  return true;
}

// A goal sinks through the views above a recursion too. Returns the recursive relations replaced.
Interests PruneDownward(Program& program, Notes& notes) {
  Strata strata = *Stratify(program);
  const std::set<std::string> candidates = RelationsOverRecursion(program, strata);
  Workbench bench(program, std::move(strata));
  Interests pruned;
  for (size_t level = bench.strata().size(); level-- > 0;) {
    if (!candidates.contains(bench.strata()[level].relations.front())) continue;
    const Component component = bench.Describe(bench.strata()[level]);
    if (!IsPlain(program, component) || pruned.contains(component.name)) continue;
    const std::vector<Branch> branches = BranchesOf(bench, component);
    if (!branches.empty() && PruneChoice(bench, component, branches, notes)) {
      pruned.insert(
          {{component.name, {}}, {branches[0].source.name, {}}, {branches[1].source.name, {}}});
      continue;
    }
    Notes unshown;
    const bool is_search = IsSearch(program, bench.strata()[level]);
    const auto interest = PruneComponent(bench, component, is_search ? unshown : notes);
    if (!interest || !component.recursive) continue;
    for (const std::string& name : component.relations) pruned[name] = *interest;
  }
  bench.Finish();
  return pruned;
}

// Works on copies, since the steps that lead up to pruning only cost time if it then fails.
Interests PruneRecursions(Program& program, Notes& notes) {
  for (const bool with_bags : {true, false}) {
    Program attempt = program;
    const auto bags = with_bags ? ReadBagsForSets(attempt) : std::set<std::string>();
    for (View& view : attempt.outputs) {
      if (ShowsFirstRowOnly(view)) NarrowToFirstRows(attempt, view);
    }
    notes.clear();
    Interests pruned = PruneDownward(attempt, notes);
    if (!std::ranges::includes(std::views::keys(pruned), bags)) continue;
    if (!pruned.empty()) program = std::move(attempt);
    return pruned;
  }
  return {};
}

}  // namespace

bool SelectAggregates(Program& program, Notes& notes) {
  return !PruneRecursions(program, notes).empty();
}

Interests ForecastPruning(const Program& program) {
  Program trial = program;
  Notes unused;
  return PruneRecursions(trial, unused);
}

}  // namespace reachdb::rewrites
