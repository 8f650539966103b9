#include "lang/datalog/outputs.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "lang/datalog/directives.h"
#include "lang/datalog/rule_builder.h"
#include "rules/dataflow.h"
#include "rules/editing.h"

namespace reachdb::datalog {
namespace {

// What the program asks of one relation.
struct Request {
  std::string relation;
  bool wants_all_rows = false;
  bool wants_size = false;
  std::vector<Atom> patterns;
  std::vector<FileSpec> files;
};

class Requests {
 public:
  Request& For(std::string_view relation) {
    const auto [entry, is_new] = positions_.emplace(relation, in_order_.size());
    if (is_new) in_order_.push_back({std::string(relation)});
    return in_order_[entry->second];
  }

  const std::vector<Request>& in_order() const { return in_order_; }

 private:
  std::map<std::string_view, size_t> positions_;
  std::vector<Request> in_order_;
};

// The query's atom, with a variable for each wildcard, since whole rows are shown.
Result<Atom> PatternOf(const Term& query, const Schema& schema, Program& program) {
  REACHDB_TRY(CheckUse(program, query.text, query.children.size(), query.span));
  const Term* aggregate = nullptr;
  ForEachTerm(query, [&](const Term& term) {
    if (term.is(Term::Kind::kFold) || term.is(Term::Kind::kAggregate)) aggregate = &term;
  });
  if (aggregate != nullptr) {
    return ErrorAt(aggregate->span, "a query cannot hold an aggregate",
                   "put it in the head of a rule, and ask for that relation");
  }
  REACHDB_ASSIGN(BuiltRule built, BuildRule(query, {}, schema, program));
  if (!built.body_aggregates.empty())
    return Unsupported(query.span, "`range` or `autoinc` in a query");
  FreshVariables fresh(built.rule);
  for (Expr& argument : built.rule.head.arguments) {
    if (argument.is_wildcard()) argument = fresh.Make("V", argument.span);
  }
  return std::move(built.rule.head);
}

bool MatchesEveryRow(const Atom& pattern) {
  Variables seen;
  return std::ranges::all_of(pattern.arguments, [&](const Expr& argument) {
    return argument.is_variable() && seen.insert(argument.variable).second;
  });
}

View ViewFor(const Request& request, Program& program) {
  const Relation& relation = program.relations.at(request.relation);
  View view{.name = request.relation,
            .relation = request.relation,
            .print_rows = request.wants_all_rows || !request.patterns.empty(),
            .print_size = request.wants_size,
            .files = request.files,
            .shape = relation.shape};
  for (const Column& column : relation.columns) view.columns.push_back(column.name);
  if (request.wants_all_rows || request.patterns.empty()) return view;
  view.relation = AddHelper(program, request.relation, "query", relation.columns);
  program.relations.at(view.relation).address = relation.address;
  for (const Atom& pattern : request.patterns) {
    program.rules.push_back({.head = {view.relation, pattern.arguments, pattern.span},
                             .body = {Literal::Positive(pattern)},
                             .span = pattern.span});
  }
  return view;
}

}  // namespace

Status AddOutputs(const Syntax& syntax, const Schema& schema, Program& program) {
  Requests requests;
  for (const InputOutput& directive : syntax.input_outputs) {
    if (directive.kind == InputOutput::Kind::kInput) continue;
    REACHDB_TRY(FindRelation(program, directive.relation.text, directive.relation.span));
    Request& request = requests.For(directive.relation.text);
    (directive.kind == InputOutput::Kind::kOutput ? request.wants_all_rows : request.wants_size) =
        true;
    if (directive.kind == InputOutput::Kind::kOutput) request.files.push_back(directive.file);
  }
  for (const Term& query : syntax.queries) {
    REACHDB_ASSIGN(Atom pattern, PatternOf(query, schema, program));
    Request& request = requests.For(query.text);
    request.wants_all_rows = request.wants_all_rows || MatchesEveryRow(pattern);
    request.patterns.push_back(std::move(pattern));
  }
  for (const Request& request : requests.in_order())
    program.outputs.push_back(ViewFor(request, program));
  return {};
}

}  // namespace reachdb::datalog
