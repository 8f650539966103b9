#include <fmt/core.h>

#include <map>
#include <set>

#include "base/text.h"
#include "rules/editing.h"
#include "rules/lowering.h"
#include "rules/rewrites/columns.h"
#include "rules/rewrites/rewrites.h"

namespace reachdb::rewrites {
namespace {

using WantedColumns = std::map<std::string, ColumnSet>;

// The relations that may lose columns, with none wanted yet. An aggregate tells its input's rows
// apart by all their columns, and a `best` relation its groups.
WantedColumns NarrowableRelations(const Program& program) {
  WantedColumns wanted;
  for (const Rule& rule : program.rules) {
    const Relation& relation = program.relations.at(rule.head.relation);
    if (relation.hidden && !relation.best) wanted[rule.head.relation];
  }
  for (const std::string& root : Roots(program)) wanted.erase(root);
  for (const Rule& rule : program.rules) {
    if (rule.aggregates.empty()) continue;
    wanted.erase(rule.head.relation);
    wanted.erase(rule.body.front().atom.relation);
  }
  return wanted;
}

// Cost: a rule is looked at once, and again each time that its relation gains a wanted column.
void FindWantedColumns(const Program& program, WantedColumns& wanted) {
  const RulesByHead index = IndexRules(program);
  std::set<size_t> pending;
  for (const auto& [name, rules] : index) pending.insert(rules.begin(), rules.end());
  while (!pending.empty()) {
    const Rule& rule = program.rules[pending.extract(pending.begin()).value()];
    const auto head = wanted.find(rule.head.relation);
    const Variables live = LiveVariables(rule, head == wanted.end() ? ~ColumnSet() : head->second);
    for (const Literal& literal : rule.body) {
      const auto used = wanted.find(literal.atom.relation);
      if (used == wanted.end()) continue;
      const ColumnSet gained = ReadColumns(literal.atom, live) & ~used->second;
      if (gained.none()) continue;
      used->second |= gained;
      pending.insert(index.at(used->first).begin(), index.at(used->first).end());
    }
  }
}

void NarrowRule(Rule& rule, const WantedColumns& wanted) {
  if (const auto head = wanted.find(rule.head.relation); head != wanted.end()) {
    NarrowHead(rule, head->second, head->first);
  }
  for (Literal& literal : rule.body) {
    if (const auto used = wanted.find(literal.atom.relation); used != wanted.end()) {
      literal.atom = Project(literal.atom, used->second, used->first);
    }
  }
}

}  // namespace

bool DropUnusedColumns(Program& program, Notes& notes) {
  WantedColumns wanted = NarrowableRelations(program);
  if (wanted.empty()) return false;
  FindWantedColumns(program, wanted);
  std::erase_if(wanted, [&](const auto& entry) {
    return entry.second.count() == program.relations.at(entry.first).columns.size();
  });
  for (Rule& rule : program.rules) NarrowRule(rule, wanted);
  for (const auto& [name, kept] : wanted) {
    std::vector<Column>& columns = program.relations.at(name).columns;
    notes.push_back(fmt::format("dropped {} of {}", ColumnsText(AllColumns(columns.size()) & ~kept),
                                Quoted(name)));
    columns = Pick(columns, kept);
  }
  return !wanted.empty();
}

}  // namespace reachdb::rewrites
