#include <fmt/core.h>

#include <algorithm>
#include <bitset>
#include <numeric>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/sql/logic.h"
#include "lang/sql/queries.h"

namespace reachdb::sql {
namespace {

struct NamedQuery {
  const PgQuery__CommonTableExpr* node = nullptr;
  Definition* definition = nullptr;
};
using NamedQueries = std::vector<NamedQuery>;
using QuerySet = std::bitset<kMaxSqlRecursiveQueries>;

Result<NamedQueries> ListQueries(const PgQuery__WithClause& clause, Binder& binder) {
  NamedQueries queries;
  VariableSet names;
  for (const Node* item : Nodes(clause.ctes, clause.n_ctes)) {
    const PgQuery__CommonTableExpr& node = *item->common_table_expr;
    REACHDB_TRY(binder.locator.RefuseOtherFields(
        node.base, {"ctename", "aliascolnames", "ctematerialized", "ctequery"}));
    const Span span = binder.locator.At(node.location);
    if (!names.insert(Lowered(node.ctename)).second) {
      return ErrorAt(span, fmt::format("WITH defines {} twice", Quoted(node.ctename)));
    }
    queries.push_back({&node, &binder.NewDefinition(
                                  {binder.locator.AsWritten(node.ctename, node.location), span})});
  }
  return queries;
}

// Sets the query's plan and fields, never narrowing a type. True if no name or type changed.
Result<bool> BindNamed(const NamedQuery& named, const Scope& scope) {
  Definition& definition = *named.definition;
  REACHDB_ASSIGN(Query query, BindSubquery(*named.node->ctequery, scope));
  REACHDB_TRY(Rename(query.fields, {named.node->aliascolnames, named.node->n_aliascolnames},
                     definition.name, definition.span));
  bool is_stable = definition.fields.size() == query.fields.size();
  for (size_t i = 0; i < std::min(definition.fields.size(), query.fields.size()); ++i) {
    const Field& before = definition.fields[i];
    REACHDB_ASSIGN(query.fields[i].type,
                   CommonType(before.type, query.fields[i].type, "a recursion", definition.span));
    is_stable =
        is_stable && before.type == query.fields[i].type && before.name == query.fields[i].name;
  }
  definition.fields = std::move(query.fields);
  definition.plan = query.plan;
  return is_stable;
}

// Gives each member the columns of its parts that can be bound before the recursion is.
Status FindStarts(NamedQueries untyped, const Scope& scope) {
  while (!untyped.empty()) {
    NamedQueries waiting;
    for (const NamedQuery& member : untyped) {
      const Result<bool> bound = BindNamed(member, scope);
      if (bound.ok()) continue;
      waiting.push_back(member);
      if (waiting.size() == untyped.size() ||
          !std::exchange(scope.binder.met_untyped_query, false)) {
        return bound.error();
      }
    }
    untyped = std::move(waiting);
  }
  return {};
}

// PostgreSQL applies such a DISTINCT to each step alone, and steps have no meaning in a live view.
void NoteDistinctSteps(const Definition& member, Binder& binder) {
  if (member.plan->kind != Plan::Kind::kUnion) return;
  for (const PlanPtr& operand : member.plan->inputs) {
    if (operand->inputs.empty() || operand->inputs[0]->kind != Plan::Kind::kDistinct) continue;
    ForEachPlan(*operand, [&](const Plan& plan) {
      if (plan.definition != &member) return;
      binder.Note(plan.span, "DISTINCT here removes repeats across all steps of the recursion",
                  "select the depth too, to keep the rows of different steps apart");
    });
  }
}

Status BindRecursion(const NamedQueries& members, const Scope& scope) {
  REACHDB_TRY(FindStarts(members, scope));
  for (bool is_stable = false; !is_stable;) {
    is_stable = true;
    for (const NamedQuery& member : members) {
      REACHDB_ASSIGN(const bool unchanged, BindNamed(member, scope));
      is_stable = is_stable && unchanged;
    }
  }
  for (const NamedQuery& member : members) NoteDistinctSteps(*member.definition, scope.binder);
  return {};
}

// For each query, those that it reads at any remove. A name that an inner WITH hides counts too.
std::vector<QuerySet> FindReads(const NamedQueries& queries) {
  std::vector<QuerySet> reads(queries.size());
  for (size_t reader = 0; reader < queries.size(); ++reader) {
    ForEachMessage(queries[reader].node->ctequery->base, [&](const Message& message) {
      if (message.descriptor != &pg_query__range_var__descriptor) return;
      const std::string_view name = reinterpret_cast<const PgQuery__RangeVar&>(message).relname;
      for (size_t read = 0; read < queries.size(); ++read) {
        if (SameName(queries[read].definition->name, name)) reads[reader].set(read);
      }
    });
  }
  for (size_t via = 0; via < reads.size(); ++via) {
    for (QuerySet& set : reads) {
      if (set[via]) set |= reads[via];
    }
  }
  return reads;
}

Result<std::vector<DefinitionGroup>> BindInAnyOrder(const NamedQueries& queries, Scope& scope) {
  if (queries.size() > kMaxSqlRecursiveQueries) {
    return ErrorAt(queries.back().definition->span,
                   fmt::format("WITH RECURSIVE has more than {} queries", kMaxSqlRecursiveQueries),
                   "make some of them views");
  }
  for (const NamedQuery& query : queries)
    scope.queries[Lowered(query.definition->name)] = query.definition;
  const std::vector<QuerySet> reads = FindReads(queries);
  // A query reaches more than any that it reads, unless the two read each other.
  std::vector<size_t> order(queries.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {},
                    [&](size_t i) { return std::pair(QuerySet(reads[i]).set(i).count(), i); });

  std::vector<DefinitionGroup> groups;
  for (const size_t first : order) {
    if (queries[first].definition->plan != nullptr) continue;
    DefinitionGroup& group = groups.emplace_back(DefinitionGroup{.recursive = reads[first][first]});
    NamedQueries members;
    for (size_t other = 0; other < queries.size(); ++other) {
      if (other != first && !(reads[first][other] && reads[other][first])) continue;
      members.push_back(queries[other]);
      group.members.push_back(queries[other].definition);
    }
    if (group.recursive) {
      REACHDB_TRY(BindRecursion(members, scope));
    } else {
      REACHDB_TRY(BindNamed(members[0], scope));
    }
  }
  return groups;
}

}  // namespace

Result<std::vector<DefinitionGroup>> BindWith(const PgQuery__WithClause& clause, Scope& scope) {
  REACHDB_ASSIGN(const NamedQueries queries, ListQueries(clause, scope.binder));
  if (clause.recursive != 0) return BindInAnyOrder(queries, scope);
  std::vector<DefinitionGroup> groups;
  for (const NamedQuery& query : queries) {
    REACHDB_TRY(BindNamed(query, scope));
    scope.queries[Lowered(query.definition->name)] = query.definition;
    groups.push_back({{query.definition}});
  }
  return groups;
}

DefinitionGroup Share(const Query& query, std::string name, Span span, Binder& binder) {
  return {{&binder.NewDefinition({std::move(name), span, query.fields, query.plan})}};
}

PlanPtr Series(const std::string& variable, Expr first, Expr last, const Value& step, Span span,
               Binder& binder) {
  // As variables, the bounds let all outer rows that agree on them share one series.
  std::vector<Binding> bounds;
  for (Expr* bound : {&first, &last}) {
    if (!bound->is_call()) continue;
    bounds.push_back({binder.NewVariable("bound"), std::move(*bound)});
    *bound = Expr::Variable(bounds.back().variable, span);
  }
  Definition& series = binder.NewDefinition({"series", span, {binder.NewField("n", kIntegerType)}});
  const std::string& next = series.fields[0].variable;
  const std::string previous = binder.NewVariable("previous");
  Expr stepped = Call(Op::kAdd, span, Expr::Variable(previous), Expr::Constant(step));
  PlanPtr candidates =
      Union({Extend(Unit(), {{next, std::move(first)}}),
             Extend(Scan(series, {previous}, span), {{next, std::move(stepped)}})});
  const Op within = step > Value(0) ? Op::kLessOrEqual : Op::kGreaterOrEqual;
  series.plan = Distinct(
      Filter(std::move(candidates), {Call(within, span, Expr::Variable(next), std::move(last))}),
      {next});
  return Join(Extend(Unit(), std::move(bounds)),
              With({{{&series}, true}}, Scan(series, {variable}, span)));
}

}  // namespace reachdb::sql
