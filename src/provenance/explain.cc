#include "provenance/explain.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <string_view>
#include <tuple>
#include <utility>

#include "base/check.h"
#include "base/hash_table.h"
#include "base/text.h"
#include "provenance/limits.h"
#include "provenance/near_miss.h"
#include "provenance/shortest_proof.h"
#include "provenance/subgraph.h"
#include "provenance/valuation.h"

namespace reachdb::provenance {
namespace {

// A rule of SQL has only the place of its query's name, and so is quoted by its line.
Explanation::Rule Quote(const RuleInfo& info) {
  constexpr size_t kLongestQuote = 200;
  Explanation::Rule rule{info.label, Locate(info.span)};
  if (info.span.source == nullptr) return rule;
  std::string_view written = info.span.source->text;
  written = written.substr(info.span.begin, info.span.end - info.span.begin);
  if (written.find(":-") == std::string_view::npos) written = rule.place.text;
  for (const char byte : written) {
    const bool is_space = byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r';
    if (!is_space || !(rule.text.empty() || rule.text.ends_with(' ')))
      rule.text += is_space ? ' ' : byte;
  }
  if (rule.text.size() > kLongestQuote) {
    rule.text.resize(CharacterStart(rule.text, kLongestQuote));
    rule.text += "...";
  }
  return rule;
}

// Lists each rule as written once, however many of the engine's it became.
class RuleList {
 public:
  RuleList(const Graph& graph, std::vector<Explanation::Rule>& rules)
      : graph_(graph), rules_(rules) {}

  size_t Cite(uint32_t rule) {
    const RuleInfo& info = graph_.rules()[rule];
    const auto [entry, is_new] =
        numbers_.try_emplace({info.span.source, info.span.begin, info.label}, rules_.size());
    if (is_new) rules_.push_back(Quote(info));
    return entry->second;
  }

 private:
  const Graph& graph_;
  std::vector<Explanation::Rule>& rules_;
  std::map<std::tuple<const Source*, size_t, std::string_view>, size_t> numbers_;
};

// Turns the inferences of a proof into steps, and splices out those that are about helpers.
class ProofWriter {
 public:
  ProofWriter(EngineGraph& graph, std::vector<Inference> proof)
      : graph_(graph), layout_(graph.layout()), proof_(std::move(proof)) {
    for (size_t steps = 0; const Inference& inference : proof_) {
      inferences_[inference.fact] = &inference;
      if (IsStep(inference)) positions_.try_emplace(inference.fact, steps++);
    }
    for (const Inference& inference : proof_) {
      if (!OnlyOmitsColumns(inference)) continue;
      const size_t position = positions_.at(inference.premises[0]);
      positions_.try_emplace(inference.fact, position);
    }
  }

  Result<Explanation> Write() {
    Explanation explanation;
    RuleList rules(graph_, explanation.rules);
    for (const Inference& inference : proof_) {
      if (!IsStep(inference)) continue;
      Explanation::Step& step = explanation.proof.emplace_back(Begin(inference.fact));
      if (!inference.rule) continue;
      step.rule = rules.Cite(*inference.rule);
      REACHDB_TRY(AddGrounds(inference, step));
    }
    return explanation;
  }

 private:
  bool IsHelper(Node fact) const { return graph_.relations()[graph_.RelationOf(fact)].is_helper; }

  // Where aggregate selection falls back on whole rows, the proof shows those in place of the cut.
  bool OnlyOmitsColumns(const Inference& inference) const {
    if (inference.premises.size() != 1) return false;
    const uint32_t cut = graph_.RelationOf(inference.fact);
    return !graph_.relations()[cut].omitted.empty() &&
           layout_.FindWhole(layout_.shown(cut).key) == graph_.RelationOf(inference.premises[0]);
  }

  bool IsStep(const Inference& inference) const {
    return !IsHelper(inference.fact) && !OnlyOmitsColumns(inference);
  }

  Explanation::Step Begin(Node fact) const {
    const RelationInfo& relation = graph_.relations()[graph_.RelationOf(fact)];
    const Row row = graph_.RowOf(fact);
    Explanation::Step step{.relation = relation.name, .row = {row.begin(), row.end()}};
    for (const size_t column : relation.omitted) {
      step.row.insert(step.row.begin() + static_cast<ptrdiff_t>(column), std::nullopt);
    }
    return step;
  }

  // Several aggregates of one group each rest on all its rows. Those are listed once.
  Status AddGrounds(const Inference& inference, Explanation::Step& step) {
    REACHDB_TRY(AddNotes(inference, step.notes));
    const bool merges =
        inference.caveats.total ||
        std::ranges::any_of(inference.premises, [&](Node n) { return IsHelper(n); });
    HashSet<Node> listed;
    std::vector<Node> stack(inference.premises.rbegin(), inference.premises.rend());
    while (!stack.empty()) {
      const Node premise = stack.back();
      stack.pop_back();
      if (++edges_ > kMaxProvenanceEdges) return TooManyEdges();
      if (merges && !listed.insert(premise).second) continue;
      if (!IsHelper(premise)) {
        step.premises.push_back(positions_.at(premise));
        continue;
      }
      const Inference& inner = *inferences_.at(premise);
      REACHDB_TRY(AddNotes(inner, step.notes));
      stack.insert(stack.end(), inner.premises.rbegin(), inner.premises.rend());
    }
    HashSet<std::string> noted;
    std::erase_if(step.notes, [&](const std::string& note) { return !noted.insert(note).second; });
    return {};
  }

  Status AddNotes(const Inference& inference, std::vector<std::string>& notes) {
    if (!inference.caveats.any()) return {};
    REACHDB_ASSIGN(const std::vector<EngineGraph::Match> matches,
                   graph_.MatchesOf(inference.fact, {*inference.rule, {}, inference.premises}));
    for (const EngineGraph::Match& match : matches) {
      if (std::string note = AggregateNote(match); !note.empty()) notes.push_back(std::move(note));
      if (layout_.step(match.rule).caveats.negation) AddAbsences(match, notes);
    }
    return {};
  }

  // SQL takes a maximum of each total and the total of no rows, which is not worth a note.
  std::string AggregateNote(const EngineGraph::Match& match) const {
    constexpr std::array<std::string_view, 3> kTotals = {"count", "sum", "avg"};
    const Rule& rule = layout_.program().rules[match.rule];
    if (!rule.aggregates.empty()) {
      return fmt::format("{} of {}", kTotals.at(static_cast<size_t>(rule.aggregates[0].kind)),
                         Counted(match.rows.size(), "row"));
    }
    const std::optional<Best>& best = layout_.stored(match.head.relation).declared->best;
    if (!best || (match.rows.size() == 1 && IsHiddenTotal(match.rows[0].relation))) return "";
    return best->greatest ? "max" : "min";
  }

  bool IsHiddenTotal(RelationId relation) const {
    const std::vector<size_t>& rules = layout_.stored(relation).rules;
    return layout_.InfoOf(relation).is_helper && layout_.step(rules.front()).caveats.total;
  }

  void AddAbsences(const EngineGraph::Match& match, std::vector<std::string>& notes) const {
    const Rule& rule = layout_.program().rules[match.rule];
    Valuation values;
    for (size_t next = 0; const Literal& literal : rule.body) {
      if (literal.is_positive())
        values.Match(literal.atom, graph_.engine().Read(match.rows[next++]));
    }
    values.AssignAll(rule);
    for (size_t position = 0; position < rule.body.size(); ++position) {
      const Literal& literal = rule.body[position];
      if (literal.kind == Literal::Kind::kNegated && layout_.step(match.rule).is_reason[position]) {
        notes.push_back(AbsenceText(layout_, literal.atom, values));
      }
    }
  }

  EngineGraph& graph_;
  const Layout& layout_;
  std::vector<Inference> proof_;
  HashMap<Node, const Inference*> inferences_;
  HashMap<Node, size_t> positions_;  // Among the steps.
  size_t edges_ = 0;
};

}  // namespace

Result<Explanation> ExplainPresence(EngineGraph& graph, Node fact) {
  REACHDB_ASSIGN(std::vector<Inference> proof, ShortestProof(graph, fact));
  if (proof.empty()) return Explanation();
  return ProofWriter(graph, std::move(proof)).Write();
}

Result<Circularity> ExplainCircularity(EngineGraph& graph, Node fact) {
  REACHDB_ASSIGN(const Subgraph below, Extract(graph, {&fact, 1}));
  Circularity found;
  for (const std::vector<uint32_t>& component : ComponentsOf(below)) {
    for (const uint32_t member : component) {
      const auto loops = [&](const Subgraph::Step& step) {
        return component.size() > 1 || std::ranges::count(below.PremisesOf(step), member) > 0;
      };
      if (std::ranges::none_of(below.StepsOf(member), loops)) continue;
      found.keys.insert(graph.layout().shown(graph.RelationOf(below.nodes[member])).key);
    }
  }
  const Row row = graph.RowOf(fact);
  Explanation::Step& step = found.claim.proof.emplace_back(Explanation::Step{
      .relation = graph.NameOf(fact),
      .row = {row.begin(), row.end()},
      .notes = {
          "rests on a minimum or maximum that improved on itself, by too many values to show"}});
  if (!below.steps.empty())
    step.rule = RuleList(graph, found.claim.rules).Cite(below.steps[0].rule);
  return found;
}

Result<Explanation> ExplainAbsence(EngineGraph& graph, uint32_t relation, const Row& row) {
  Explanation explanation;
  const std::string rival = FindRival(graph.layout(), graph.engine(), relation, row);
  if (!rival.empty()) {
    explanation.obstacle = rival + " holds in its place";
    return explanation;
  }
  REACHDB_ASSIGN(std::vector<NearMiss> misses,
                 FindNearMisses(graph.layout(), graph.engine(), relation, row));
  RuleList rules(graph, explanation.rules);
  // One query of SQL becomes several rules, which tend to fail alike.
  std::set<std::pair<size_t, std::vector<std::string>>> seen;
  for (NearMiss& miss : misses) {
    const size_t rule = rules.Cite(miss.rule);
    if (!seen.emplace(rule, miss.has.empty() ? miss.lacks : miss.has).second) continue;
    explanation.misses.push_back({rule, std::move(miss.has), std::move(miss.lacks)});
  }
  if (misses.empty()) {
    explanation.obstacle = graph.relations()[relation].has_rules
                               ? "no rule has a head that matches it"
                               : "it is not among the base facts";
  }
  return explanation;
}

}  // namespace reachdb::provenance
