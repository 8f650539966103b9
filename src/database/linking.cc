#include "database/linking.h"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "rules/editing.h"

namespace reachdb {
namespace {

template <typename T>
void MoveToEnd(std::vector<T>& from, std::vector<T>& to) {
  std::ranges::move(from, std::back_inserter(to));
}

// A view with repeated rows has no relation of its own name, which is how rules would read it.
Status ExposeViews(Program& owner, const Program& reader) {
  for (const View& view : owner.views) {
    const auto read = reader.relations.find(view.name);
    if (read == reader.relations.end() || owner.relations.contains(view.name)) continue;
    if (view.limit || view.offset > 0) {
      return ErrorAt(
          read->second.span,
          fmt::format("rules cannot read {}, which has a LIMIT or an OFFSET", Quoted(view.name)));
    }
    const size_t arity = owner.relations.at(view.relation).columns.size();
    owner.rules.push_back(
        {.head = GeneralAtom(view.name, view.columns.size(), view.span),
         .body = {Literal::Positive(GeneralAtom(view.relation, arity, view.span))},
         .span = view.span});
    Relation& copy = owner.relations[view.name] = {.accepts_facts = false, .span = view.span};
    for (const std::string& column : view.columns) copy.columns.push_back({column});
  }
  return {};
}

Error Clash(const std::string& name, const Relation& here, const Relation& there,
            std::string_view how) {
  const Place other = Locate(there.span);
  return ErrorAt(here.span, fmt::format("{} {}", Quoted(name), how),
                 other.line == 0 ? "" : fmt::format("see {}:{}", other.file, other.line));
}

// A borrower may rely on a type, as SQL's division does, which the lender must then keep to.
void Lend(Relation& lent, const Relation& borrower) {
  for (size_t i = 0; i < lent.columns.size(); ++i) {
    if (lent.columns[i].type == ColumnType::kAny) lent.columns[i].type = borrower.columns[i].type;
  }
}

Status Adopt(const std::string& name, Relation& held, bool has_rules, Relation declared) {
  if (!has_rules) {
    if (!declared.lifetime) declared.lifetime = held.lifetime;
    declared.address = held.address;
    held = std::move(declared);
    return {};
  }
  if (!declared.accepts_facts) return Clash(name, declared, held, "is defined in both languages");
  held.columns = std::move(declared.columns);
  held.key = std::move(declared.key);
  held.accepts_facts = true;
  return {};
}

}  // namespace

std::set<std::string> RelationsWithRules(const Program& program) {
  std::set<std::string> heads;
  for (const Rule& rule : program.rules) heads.insert(rule.head.relation);
  return heads;
}

void HideRelation(Program& program, const std::string& name, const Program& other) {
  const std::string old(name.begin(), name.end());  // `name` may be one of those that change.
  std::string fresh;
  for (int number = 2; fresh.empty(); ++number) {
    fresh = fmt::format("{}?{}", old, number);
    if (program.relations.contains(fresh) || other.relations.contains(fresh)) fresh.clear();
  }
  auto entry = program.relations.extract(old);
  entry.key() = fresh;
  if (!std::exchange(entry.mapped().hidden, true)) entry.mapped().origin = old;
  program.relations.insert(std::move(entry));

  const auto rename = [&](std::string& use) {
    if (use == old) use = fresh;
  };
  for (Rule& rule : program.rules) {
    rename(rule.head.relation);
    for (Literal& literal : rule.body) rename(literal.atom.relation);
  }
  for (Fact& fact : program.facts) rename(fact.relation);
  for (View& view : program.outputs) rename(view.relation);
  for (View& view : program.views) rename(view.relation);
  for (auto& [held, relation] : program.relations) {
    if (relation.excerpt) rename(relation.excerpt->of);
  }
}

Status Link(Program& host, Program guest, const std::set<std::string>& borrowed) {
  REACHDB_TRY(ExposeViews(host, guest));
  REACHDB_TRY(ExposeViews(guest, host));
  for (const auto& [name, relation] : host.relations) {
    if (relation.hidden && guest.relations.contains(name)) HideRelation(guest, name, host);
  }
  const std::set<std::string> has_rules = RelationsWithRules(host);
  for (auto& [name, relation] : guest.relations) {
    const auto [entry, is_new] = host.relations.try_emplace(name, relation);
    if (is_new) continue;
    Relation& held = entry->second;
    if (held.columns.size() != relation.columns.size()) {
      return Clash(name, relation, held,
                   fmt::format("has {} here, and {} elsewhere",
                               Counted(relation.columns.size(), "column"), held.columns.size()));
    }
    if (borrowed.contains(name)) {
      Lend(held, relation);
    } else {
      REACHDB_TRY(Adopt(name, held, has_rules.contains(name), std::move(relation)));
    }
  }
  MoveToEnd(guest.sources, host.sources);
  MoveToEnd(guest.rules, host.rules);
  MoveToEnd(guest.facts, host.facts);
  MoveToEnd(guest.outputs, host.outputs);
  MoveToEnd(guest.views, host.views);
  host.names_ignore_case |= guest.names_ignore_case;
  return {};
}

}  // namespace reachdb
