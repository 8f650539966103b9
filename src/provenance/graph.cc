#include "provenance/graph.h"

#include <fmt/core.h>

#include <algorithm>

#include "provenance/limits.h"

namespace reachdb::provenance {

std::string Graph::TextOf(Node fact) const {
  std::vector<std::string> arguments;
  for (const Value& value : RowOf(fact)) arguments.push_back(value.ToLiteral());
  return AtomText(relations()[RelationOf(fact)], arguments);
}

std::string AtomText(const RelationInfo& relation, std::span<const std::string> arguments) {
  std::string text = relation.name + "(";
  const size_t arity = relation.columns.size() + relation.omitted.size();
  for (size_t column = 0, next = 0; column < arity; ++column) {
    if (column > 0) text += ", ";
    text += std::ranges::binary_search(relation.omitted, column) ? "_" : arguments[next++];
  }
  return text + ")";
}

Error TooManyEdges() {
  return {
      fmt::format("the question covers more than {} derivations and premises", kMaxProvenanceEdges),
      "ask about a fact that rests on less of the data"};
}

}  // namespace reachdb::provenance
