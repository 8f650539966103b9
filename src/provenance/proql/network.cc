#include "provenance/proql/network.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <tuple>

#include "base/check.h"
#include "provenance/limits.h"

namespace reachdb::proql {
namespace {

constexpr Vertex kNoVertex = std::numeric_limits<Vertex>::max();

}  // namespace

std::vector<Vertex> Ascending(const VertexSet& vertices) {
  std::vector<Vertex> sorted(vertices.begin(), vertices.end());
  std::ranges::sort(sorted);
  return sorted;
}

Network::Network(provenance::Graph& graph, std::vector<SupportView> views, TrueChances true_chances)
    : graph_(&graph),
      views_(std::move(views)),
      true_chances_(std::move(true_chances)),
      clause_of_rule_(graph.rules().size()) {
  for (uint32_t number = 0; number < graph.relations().size(); ++number) {
    const provenance::RelationInfo& relation = graph.relations()[number];
    if (relation.is_helper) continue;
    uint32_t& widest = relations_.emplace(relation.name, number).first->second;
    if (relation.columns.size() > graph.relations()[widest].columns.size()) widest = number;
  }
  GroupRules();
}

void Network::GroupRules() {
  using Written = std::tuple<std::string_view, size_t, size_t, std::string_view>;
  const std::vector<provenance::RuleInfo>& rules = graph_->rules();
  std::map<Written, std::vector<uint32_t>> groups;
  for (uint32_t rule = 0; rule < rules.size(); ++rule) {
    const Span span = rules[rule].span;
    const std::string_view file = span.source == nullptr ? std::string_view() : span.source->name;
    groups[{file, span.begin, span.end, rules[rule].label}].push_back(rule);
  }

  std::map<std::string, uint32_t> numbers;
  std::map<std::string, size_t> unlabelled;
  for (const auto& [written, group] : groups) {
    std::string name = rules[group[0]].label;
    if (name.empty()) {
      const std::string& head = graph_->relations()[rules[group[0]].head].name;
      name = fmt::format("{}_{}", head, ++unlabelled[head]);
    }
    const auto [mapping, is_new] = numbers.emplace(name, mappings_.size());
    if (is_new) mappings_.push_back(name);
    const size_t whole = clauses_.size();
    clauses_.push_back({.mapping = mapping->second});
    for (const uint32_t rule : group) {
      const bool is_partial = graph_->relations()[rules[rule].head].is_helper;
      if (is_partial) clauses_.push_back({.mapping = mapping->second, .is_partial = true});
      clause_of_rule_[rule] = static_cast<uint32_t>(is_partial ? clauses_.size() - 1 : whole);
      clauses_[clause_of_rule_[rule]].heads.push_back(rules[rule].head);
    }
  }
}

Vertex Network::TupleAt(provenance::Node node) {
  if (node >= tuples_.size()) tuples_.resize(graph_->size(), kNoVertex);
  if (tuples_[node] == kNoVertex) {
    tuples_[node] = static_cast<Vertex>(vertices_.size());
    vertices_.push_back({.number = node, .is_tuple = true});
  }
  return tuples_[node];
}

std::vector<const provenance::RelationInfo*> Network::NamedRelations() const {
  std::vector<const provenance::RelationInfo*> named;
  named.reserve(relations_.size());
  for (const auto& [name, number] : relations_) named.push_back(&graph_->relations()[number]);
  return named;
}

std::vector<Vertex> Network::TuplesOf(std::string_view relation) {
  std::vector<Vertex> tuples;
  const auto [first, last] = relation.empty() ? std::pair(relations_.begin(), relations_.end())
                                              : relations_.equal_range(relation);
  for (auto entry = first; entry != last; ++entry) {
    for (const provenance::Node node : graph_->FactsOf(entry->second)) {
      tuples.push_back(TupleAt(node));
    }
  }
  return tuples;
}

Vertex Network::AddDerivation(uint32_t clause, std::vector<Vertex> sources) {
  const auto derivation = static_cast<Vertex>(vertices_.size());
  for (const Vertex source : sources) vertices_[source].outputs.push_back(derivation);
  edges_ += sources.size();
  vertices_.push_back({.number = clause, .is_expanded = true, .inputs = std::move(sources)});
  return derivation;
}

void Network::Derive(Vertex tuple, const provenance::Derivation& derivation) {
  const uint32_t clause = clause_of_rule_[derivation.rule];
  std::vector<Vertex> sources;
  sources.reserve(derivation.premises.size());
  for (const provenance::Node premise : derivation.premises) sources.push_back(TupleAt(premise));
  auto vertex = static_cast<Vertex>(vertices_.size());
  if (clauses_[clause].heads.size() > 1) {
    vertex = shared_.try_emplace({clause, sources}, vertex).first->second;
  }
  if (vertex == vertices_.size()) AddDerivation(clause, std::move(sources));

  Entry& entry = vertices_[vertex];
  if (!entry.outputs.empty() && entry.outputs.back() == tuple) return;  // Two heads gave it.
  if (derivation.caveats.any()) entry.caveats = derivation.caveats;
  entry.outputs.push_back(tuple);
  vertices_[tuple].inputs.push_back(vertex);
  ++edges_;
}

Status Network::CheckSize() const {
  return edges_ <= provenance::kMaxProvenanceEdges ? Status() : provenance::TooManyEdges();
}

Status Network::Expand(Vertex vertex) {
  if (std::exchange(vertices_[vertex].is_expanded, true)) return {};
  REACHDB_TRY(graph_->ForEachDerivation(NodeOf(vertex), [&](const provenance::Derivation& found) {
    Derive(vertex, found);
    return edges_ <= provenance::kMaxProvenanceEdges;
  }));
  return CheckSize();
}

Status Network::FindTargets(Vertex derivation) {
  Clause& clause = clauses_[vertices_[derivation].number];
  if (clause.heads.size() == 1 || std::exchange(clause.has_all_targets, true)) return {};
  for (const uint32_t head : clause.heads) {
    for (const provenance::Node node : graph_->FactsOf(head)) REACHDB_TRY(Expand(TupleAt(node)));
  }
  return {};
}

Result<Vertex> Network::Shortcut(Vertex tuple, uint32_t view) {
  if (const auto made = shortcuts_.find(std::pair(tuple, view)); made != shortcuts_.end()) {
    return made->second;
  }
  std::vector<Vertex> sources;
  const auto add_source = [&](const std::string& relation, const Row& row) {
    const std::optional<provenance::Node> node = graph_->Find(relations_.at(relation), row);
    if (node) sources.push_back(TupleAt(*node));
  };
  views_[view].sources(NameOf(tuple), graph_->RowOf(NodeOf(tuple)), add_source);
  const Vertex shortcut = AddDerivation(0, std::move(sources));
  vertices_[shortcut].outputs = {tuple};
  shortcuts_.try_emplace(std::pair(tuple, view), shortcut);
  REACHDB_TRY(CheckSize());
  return shortcut;
}

const provenance::RelationInfo& Network::RelationOf(Vertex tuple) const {
  return graph_->relations()[graph_->RelationOf(NodeOf(tuple))];
}

bool Network::IsIn(Vertex tuple, std::string_view relation) const {
  return !RelationOf(tuple).is_helper && RelationOf(tuple).name == relation;
}

const std::string& Network::NameOf(Vertex vertex) const {
  return IsTuple(vertex) ? RelationOf(vertex).name : mappings_[MappingOf(vertex)];
}

std::string Network::TextOf(Vertex vertex) const {
  if (IsTuple(vertex)) return graph_->TextOf(NodeOf(vertex));
  std::vector<std::string> targets;
  for (const Vertex target : Outputs(vertex)) targets.push_back(TextOf(target));
  std::ranges::sort(targets);
  std::string text = NameOf(vertex);
  for (const char* gap = ": "; const std::string& target : targets) {
    text += std::exchange(gap, ", ") + target;
  }
  for (const char* gap = " :- "; const Vertex source : Inputs(vertex)) {
    text += std::exchange(gap, ", ") + TextOf(source);
  }
  return text;
}

}  // namespace reachdb::proql
