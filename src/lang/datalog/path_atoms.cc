#include "lang/datalog/path_atoms.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "lang/path/atoms.h"
#include "lang/path/translation.h"

namespace reachdb::datalog {
namespace {

Status CheckEdges(const Token& name, Program& program) {
  REACHDB_ASSIGN(const Relation* const edges, FindRelation(program, name.text, name.span));
  const size_t arity = edges->columns.size();
  if (arity == paths::kWeightColumn || arity == paths::kWeightColumn + 1) return {};
  return ErrorAt(name.span,
                 fmt::format("a path cannot follow {}, which has {}", Quoted(name.text),
                             Counted(arity, "column")),
                 "edges have a source, a target, a label and, if they are weighted, a weight");
}

// As many as its file has. One that has no file, and is no slip for another, is weighted.
Result<std::vector<Column>> ColumnsOfEdges(const Token& name, const Surroundings& surroundings,
                                           const Program& program) {
  std::vector<Column> columns = {{"source"}, {"target"}, {"label"}, {"weight"}};
  std::vector<std::string> known = surroundings.loaded_relations;
  if (std::ranges::count(known, name.text) > 0) {
    REACHDB_ASSIGN(const auto in_file, surroundings.columns_of(std::string(name.text)));
    if (!in_file.empty()) columns.resize(in_file.size());
    return columns;
  }
  for (const auto& relation : program.relations) known.push_back(relation.first);
  const std::string suggestion = SuggestSimilar(name.text, known);
  if (suggestion.empty()) return columns;
  return ErrorAt(name.span, "no rule, fact or file defines " + Quoted(name.text), suggestion);
}

}  // namespace

Status DeclarePathRelations(const Syntax& syntax, Schema& schema, Program& program) {
  for (const auto& [name, path] : syntax.paths) {
    REACHDB_TRY(CheckEdges(path.edges, program));
    const std::vector<ResolvedType>& edge = schema.columns.at(path.edges.text);
    const ResolvedType cost = edge.size() > paths::kWeightColumn ? edge.back() : ResolvedType();
    if (edge[paths::kSourceColumn] != edge[paths::kTargetColumn] ||
        cost.primitive >= Type::kSymbol) {
      return ErrorAt(path.edges.span, "a path cannot follow " + Quoted(path.edges.text),
                     "its first two columns need one type, and its fourth must be numeric");
    }
    schema.columns[name] = {edge[paths::kSourceColumn], edge[paths::kTargetColumn], cost};
    program.relations[std::string(name)].columns = {{"source"}, {"target"}, {"cost"}};
  }
  return {};
}

Status DeclareEdgeRelations(const Syntax& syntax, const Surroundings& surroundings,
                            Program& program) {
  for (const auto& [name, path] : syntax.paths) {
    const std::string edges(path.edges.text);
    if (!program.relations.contains(edges)) {
      REACHDB_ASSIGN(auto columns, ColumnsOfEdges(path.edges, surroundings, program));
      program.relations[edges] = {.columns = std::move(columns), .span = path.edges.span};
    }
    REACHDB_TRY(CheckEdges(path.edges, program));
  }
  return {};
}

Status ExpandPaths(const Syntax& syntax, Program& program) {
  std::vector<paths::PathRelation> relations;
  relations.reserve(syntax.paths.size());
  for (const auto& [name, path] : syntax.paths) {
    // Where a value was wanted, the classic form has declared nothing.
    if (!program.relations.contains(std::string(name))) continue;
    relations.push_back({std::string(name), std::string(path.edges.text), path.expression});
  }
  return paths::ExpandPathAtoms(relations, program);
}

}  // namespace reachdb::datalog
