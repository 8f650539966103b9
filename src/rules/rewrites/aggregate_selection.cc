#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "rules/editing.h"
#include "rules/printing.h"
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

// Gives each use without a goal to the first group whose cost it does not read. Returns the groups
// with the proofs that serve all their uses, or none if no use has a goal.
Result<std::vector<Clientele>> PlanGroups(Workbench& bench, const Component& component) {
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

// A goal sinks through the views above a recursion too. Returns the recursive relations replaced.
std::set<std::string> PruneDownward(Program& program, Notes& notes) {
  Strata strata = *Stratify(program);
  const std::set<std::string> candidates = RelationsOverRecursion(program, strata);
  Workbench bench(program, std::move(strata));
  std::set<std::string> pruned;
  for (size_t level = bench.strata().size(); level-- > 0;) {
    if (!candidates.contains(bench.strata()[level].relations.front())) continue;
    const Component component = bench.Describe(bench.strata()[level]);
    if (!IsPlain(program, component)) continue;
    const Result<std::vector<Clientele>> groups = PlanGroups(bench, component);
    if (!groups.ok() || groups->empty()) {
      const std::string reason =
          groups.ok() ? "no use takes only its minimum or maximum" : groups.error().message;
      if (component.recursive) notes.push_back("not " + Quoted(component.name) + ": " + reason);
      continue;
    }
    for (const Clientele& group : *groups) {
      if (component.recursive) {
        notes.push_back(GroupNote(group.clients.front().use.atom().relation, group));
      }
      Serve(bench, component, group);
    }
    bench.Retire(component);
    if (component.recursive) pruned.insert(component.relations.begin(), component.relations.end());
  }
  bench.Finish();
  return pruned;
}

}  // namespace

// Works on copies, since the steps that lead up to pruning only cost time if it then fails.
bool SelectAggregates(Program& program, Notes& notes) {
  for (const bool with_bags : {true, false}) {
    Program attempt = program;
    const auto bags = with_bags ? ReadBagsForSets(attempt) : std::set<std::string>();
    for (View& view : attempt.outputs) {
      if (ShowsFirstRowOnly(view)) NarrowToFirstRows(attempt, view);
    }
    notes.clear();
    const std::set<std::string> pruned = PruneDownward(attempt, notes);
    if (!std::ranges::includes(pruned, bags)) continue;
    if (!pruned.empty()) program = std::move(attempt);
    return !pruned.empty();
  }
  return false;
}

}  // namespace reachdb::rewrites
