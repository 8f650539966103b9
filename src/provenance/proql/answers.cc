#include "provenance/proql/answers.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/hash_table.h"
#include "base/text.h"
#include "provenance/proql/limits.h"
#include "provenance/proql/projection.h"
#include "provenance/proql/semirings.h"

namespace reachdb::proql {
namespace {

struct Outcome {
  Projection projection;
  Annotations annotations;
};

Result<Outcome> RunQuery(const Query& query, Network& network) {
  Outcome outcome;
  REACHDB_ASSIGN(outcome.projection, Project(query, network));
  REACHDB_ASSIGN(outcome.annotations, Annotate(query, network, outcome.projection));
  return outcome;
}

// The output graph, with each kind of node numbered from 0 in the order of its text.
struct Drawing {
  struct Node {
    std::string text;
    Vertex vertex = 0;
  };

  Outcome outcome;
  std::vector<Node> tuples;
  std::vector<Node> derivations;
  HashMap<Vertex, int64_t> numbers;

  Value NumbersOf(std::span<const Vertex> vertices, bool sorted = false) const {
    Value::List list;
    for (const Vertex vertex : vertices) list.emplace_back(numbers.at(vertex));
    if (sorted) std::ranges::sort(list);
    return Value(std::move(list));
  }

  const std::vector<std::string>* AnnotationOf(Vertex vertex) const {
    const auto found = outcome.annotations.find(vertex);
    return found == outcome.annotations.end() ? nullptr : &found->second;
  }
};

Result<Drawing> Draw(const Query& query, Network& network) {
  Drawing drawing;
  REACHDB_ASSIGN(drawing.outcome, RunQuery(query, network));
  REACHDB_TRY(AddTargets(drawing.outcome.projection, network));
  size_t bytes = 0;
  for (const Vertex vertex : Ascending(drawing.outcome.projection.vertices)) {
    auto& nodes = network.IsTuple(vertex) ? drawing.tuples : drawing.derivations;
    nodes.push_back({network.TextOf(vertex), vertex});
    bytes += nodes.back().text.size();
    if (bytes > kMaxAnswerBytes) return AnswerTooLong();
  }
  for (std::vector<Drawing::Node>* nodes : {&drawing.tuples, &drawing.derivations}) {
    std::ranges::stable_sort(*nodes, {}, &Drawing::Node::text);
    for (int64_t number = 0; const Drawing::Node& node : *nodes)
      drawing.numbers[node.vertex] = number++;
  }
  return drawing;
}

std::string JsonArray(const std::vector<std::string>& elements) {
  std::string text = "[";
  for (const char* gap = "\n    "; const std::string& element : elements) {
    text += std::exchange(gap, ",\n    ") + element;
  }
  return text + (elements.empty() ? "]" : "\n  ]");
}

std::string JsonAnnotation(const Drawing& drawing, Vertex vertex) {
  const std::vector<std::string>* fields = drawing.AnnotationOf(vertex);
  if (fields == nullptr) return "";
  return R"(, "annotation": )" + Value(Row(fields->begin(), fields->end())).ToLiteral();
}

std::vector<std::string> JsonBindings(const Query& query, const Network& network,
                                      const Drawing& drawing) {
  std::vector<std::string> bindings;
  for (const std::vector<Vertex>& row : drawing.outcome.projection.rows) {
    std::string& text = bindings.emplace_back();
    for (size_t i = 0; i < row.size(); ++i) {
      text += fmt::format(
          R"({}{}: {{"{}": {}}})", i == 0 ? "{" : ", ", Value(query.returns[i].text).ToLiteral(),
          network.IsTuple(row[i]) ? "tuple" : "derivation", drawing.numbers.at(row[i]));
    }
    text += "}";
  }
  std::ranges::sort(bindings);
  return bindings;
}

// Graphviz reads escapes and HTML entities in a label.
std::string DotLabel(const Drawing& drawing, Vertex vertex, const std::string& text) {
  std::string label;
  const auto append = [&](const std::string& line) {
    for (const char byte : line) {
      if (byte == '"' || byte == '\\') label += '\\';
      label += byte == '&' ? "&amp;" : std::string(1, byte);
    }
  };
  append(text);
  if (const std::vector<std::string>* fields = drawing.AnnotationOf(vertex)) {
    for (const std::string& field : *fields) {
      label += "\\n";
      append(field);
    }
  }
  return "label=\"" + label + "\"";
}

}  // namespace

Result<ProqlAnswer> AnswerAsRows(const Query& query, Network& network) {
  REACHDB_ASSIGN(const Outcome outcome, RunQuery(query, network));
  ProqlAnswer answer{.semiring = Lowered(query.semiring.text)};
  for (const Use& use : query.returns) answer.variables.push_back(use.text);
  size_t bytes = 0;
  for (const std::vector<Vertex>& vertices : outcome.projection.rows) {
    std::vector<ProqlAnswer::Node>& row = answer.rows.emplace_back();
    for (const Vertex vertex : vertices) {
      if (!network.IsTuple(vertex)) REACHDB_TRY(network.FindTargets(vertex));
      row.push_back({network.TextOf(vertex)});
      if (query.semiring) row.back().annotation = outcome.annotations.at(vertex);
      bytes += row.back().text.size();
      for (const std::string& field : row.back().annotation)
        bytes += sizeof(std::string) + field.size();
    }
    if (bytes > kMaxAnswerBytes) return AnswerTooLong();
  }
  std::ranges::sort(answer.rows);
  return answer;
}

Result<std::string> AnswerAsJson(const Query& query, Network& network) {
  REACHDB_ASSIGN(const Drawing drawing, Draw(query, network));
  std::vector<std::string> tuples;
  for (const auto& [text, vertex] : drawing.tuples) {
    const provenance::Node node = network.NodeOf(vertex);
    tuples.push_back(fmt::format(R"({{"id": {}, "relation": {}, "row": {}, "base": {}{}}})",
                                 tuples.size(), Value(network.NameOf(vertex)).ToLiteral(),
                                 Value(network.graph().RowOf(node)).ToLiteral(),
                                 network.graph().IsBase(node), JsonAnnotation(drawing, vertex)));
  }
  std::vector<std::string> derivations;
  for (const auto& [text, vertex] : drawing.derivations) {
    derivations.push_back(
        fmt::format(R"({{"id": {}, "mapping": {}, "sources": {}, "targets": {}{}}})",
                    derivations.size(), Value(network.NameOf(vertex)).ToLiteral(),
                    drawing.NumbersOf(network.Inputs(vertex)).ToLiteral(),
                    drawing.NumbersOf(network.Outputs(vertex), true).ToLiteral(),
                    JsonAnnotation(drawing, vertex)));
  }
  return fmt::format("{{\n  \"tuples\": {},\n  \"derivations\": {},\n  \"bindings\": {}\n}}\n",
                     JsonArray(tuples), JsonArray(derivations),
                     JsonArray(JsonBindings(query, network, drawing)));
}

Result<std::string> AnswerAsDot(const Query& query, Network& network) {
  REACHDB_ASSIGN(const Drawing drawing, Draw(query, network));
  VertexSet returned;
  for (const std::vector<Vertex>& row : drawing.outcome.projection.rows)
    returned.insert(row.begin(), row.end());
  const auto outline = [&](Vertex vertex) {
    return returned.contains(vertex) ? ", peripheries=2" : "";
  };

  std::string dot = "digraph provenance {\n  rankdir=BT;\n";
  for (const auto& [text, vertex] : drawing.tuples) {
    const bool is_base = network.graph().IsBase(network.NodeOf(vertex));
    dot += fmt::format("  t{} [shape=box, {}{}{}];\n", drawing.numbers.at(vertex),
                       DotLabel(drawing, vertex, text), is_base ? ", style=filled" : "",
                       outline(vertex));
  }
  for (const auto& [text, vertex] : drawing.derivations) {
    const int64_t number = drawing.numbers.at(vertex);
    dot += fmt::format("  d{} [{}{}];\n", number, DotLabel(drawing, vertex, network.NameOf(vertex)),
                       outline(vertex));
    for (const Vertex source : network.Inputs(vertex)) {
      dot += fmt::format("  t{} -> d{};\n", drawing.numbers.at(source), number);
    }
    const Value targets = drawing.NumbersOf(network.Outputs(vertex), true);
    for (const Value& target : targets.list())
      dot += fmt::format("  d{} -> t{};\n", number, target.integer());
  }
  return dot + "}\n";
}

}  // namespace reachdb::proql
