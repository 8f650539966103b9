#include "rules/rewrites/columns.h"

#include <algorithm>
#include <utility>

#include "rules/editing.h"

namespace reachdb::rewrites {

ColumnSet KeyColumns(const Relation& relation) {
  const ColumnSet all = AllColumns(relation.columns.size());
  return relation.best ? all & ~OnlyColumn(relation.best->column) : all;
}

Atom Project(const Atom& atom, ColumnSet columns, std::string relation) {
  return {std::move(relation), Pick(atom.arguments, columns), atom.span};
}

std::string ColumnsText(ColumnSet columns) {
  if (columns.none()) return "no column";
  std::string list;
  for (size_t column = 0; column < columns.size(); ++column) {
    if (columns[column]) list += (list.empty() ? "" : ", ") + std::to_string(column + 1);
  }
  return (columns.count() == 1 ? "column " : "columns ") + list;
}

Variables LiveVariables(const Rule& rule, ColumnSet wanted) {
  const Dataflow flow = TraceDataflow(rule);
  Variables live;
  Variables seen;
  for (const Expr& argument : Pick(rule.head.arguments, wanted)) Collect(argument, live);
  for (size_t position = 0; position < rule.body.size(); ++position) {
    const Literal& literal = rule.body[position];
    if (!literal.is_positive()) {
      if (!flow.Defines(position)) Collect(literal, live);
      continue;
    }
    for (const Expr& argument : literal.atom.arguments) {
      if (!seen.insert(argument.variable).second) Collect(argument, live);
    }
  }
  const bool as_written = (AllColumns(rule.head.arguments.size()) & ~wanted).none();
  for (size_t i = flow.definitions.size(); i-- > 0;) {
    const Definition& definition = flow.definitions[i];
    if (as_written || live.contains(definition.variable)) {
      Collect(rule.body[definition.literal], live);
    }
  }
  return live;
}

ColumnSet ReadColumns(const Atom& atom, const Variables& live) {
  ColumnSet read;
  for (size_t column = 0; column < atom.arguments.size(); ++column) {
    read[column] = IsBound(atom.arguments[column], live);
  }
  return read;
}

void NarrowHead(Rule& rule, ColumnSet wanted, std::string relation) {
  const Variables live = LiveVariables(rule, wanted);
  std::erase_if(rule.body, [&](const Literal& literal) {
    return !literal.is_atom() && !IsBound(literal.condition, live);
  });
  rule.head = Project(rule.head, wanted, std::move(relation));
}

ColumnSet PassedColumns(const Rule& rule, const Atom& call) {
  ColumnSet passed;
  for (size_t column = 0; column < call.arguments.size(); ++column) {
    passed[column] = SameExpression(call.arguments[column], rule.head.arguments[column]);
  }
  return passed;
}

}  // namespace reachdb::rewrites
