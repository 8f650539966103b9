#include "provenance/proql/equations.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "provenance/proql/limits.h"
#include "provenance/proql/terms.h"

namespace reachdb::proql {
namespace {

using Given = Equations::Given;
using provenance::Subgraph;

constexpr uint32_t kNoUnknown = std::numeric_limits<uint32_t>::max();

// The value of the first case that holds.
Result<Given> Choose(const Assignment& assignment, const Environment& environment) {
  for (const Assignment::Case& choice : assignment.cases) {
    if (choice.condition) {
      REACHDB_ASSIGN(const bool holds, Holds(*choice.condition, environment));
      if (!holds) continue;
    }
    REACHDB_ASSIGN(Value value, ValueOf(choice.value, environment));
    return Given{std::move(value), choice.value.span};
  }
  return Given{};
}

Result<Given> Choose(const Assignment& assignment, const Query& query, const Network& network,
                     Vertex node, const Value& input = {}) {
  std::array<Vertex, kMaxVariables> nodes{};
  nodes.at(assignment.node.slot) = node;
  return Choose(assignment, {&query, &network, nodes, input});
}

Status CheckNoTestOfInput(const Assignment& assignment, const Name& semiring) {
  for (const Assignment::Case& choice : assignment.cases) {
    if (!choice.condition || (SlotsOf(*choice.condition) & SetOf(assignment.input.slot)) == 0)
      continue;
    return ErrorAt(choice.condition->span,
                   "in " + semiring.text + " a case cannot test " + Quoted(assignment.input.text),
                   "a mapping's function must commute with sums; test only the mapping's name");
  }
  return {};
}

class EquationWriter {
 public:
  EquationWriter(const Query& query, Network& network, const Projection& projection,
                 Mappings mappings)
      : query_(&query), network_(&network), projection_(&projection), mappings_(mappings) {}

  Result<Equations> Write() && {
    if (query_->mappings && mappings_ == Mappings::kFactors) {
      REACHDB_TRY(CheckNoTestOfInput(*query_->mappings, query_->semiring));
    }
    factors_.resize(network_->mappings().size(), kNoUnknown);
    for (const std::vector<Vertex>& row : projection_->rows) {
      for (const Vertex vertex : row) system().roots.push_back(UnknownOf(vertex));
    }
    for (uint32_t unknown = 0; unknown < system().size(); ++unknown) {
      if (!equations_.given[unknown]) REACHDB_TRY(Define(unknown));
      system().first_step.push_back(static_cast<uint32_t>(system().steps.size()));
    }
    return std::move(equations_);
  }

 private:
  Subgraph& system() { return equations_.system; }

  uint32_t AddUnknown(Vertex vertex, std::optional<Given> given = {}) {
    system().nodes.push_back(vertex);
    system().is_base.push_back(given.has_value());
    equations_.given.push_back(std::move(given));
    return static_cast<uint32_t>(system().size() - 1);
  }

  uint32_t UnknownOf(Vertex vertex) {
    if (vertex >= unknowns_.size()) unknowns_.resize(network_->size(), kNoUnknown);
    if (unknowns_[vertex] == kNoUnknown) unknowns_[vertex] = AddUnknown(vertex);
    return unknowns_[vertex];
  }

  // A leaf is a base fact, a tuple that a rule gives from no sources, or one that the projected
  // graph does not derive. A derivation that was included for one target derives its others too,
  // which Expand brings to light.
  Status Define(uint32_t unknown) {
    const Vertex vertex = system().nodes[unknown];
    if (!network_->IsTuple(vertex)) return AddStep(unknown, vertex);
    REACHDB_TRY(network_->Expand(vertex));
    bool is_derived = false;
    bool is_given = network_->graph().IsBase(network_->NodeOf(vertex));
    for (const Vertex derivation : network_->Inputs(vertex)) {
      is_given |= network_->Inputs(derivation).empty();
      if (!projection_->vertices.contains(derivation)) continue;
      is_derived = true;
      REACHDB_TRY(AddStep(unknown, derivation));
    }
    if (is_derived && !is_given) return {};
    system().is_base[unknown] = true;
    REACHDB_ASSIGN(equations_.given[unknown],
                   query_->leaves ? Choose(*query_->leaves, *query_, *network_, vertex) : Given{});
    return {};
  }

  Status AddStep(uint32_t head, Vertex derivation) {
    const auto first = static_cast<uint32_t>(system().premises.size());
    for (const Vertex source : network_->Inputs(derivation)) {
      system().premises.push_back(UnknownOf(source));
    }
    if (query_->mappings && mappings_ != Mappings::kFunctions && !network_->IsPartial(derivation)) {
      uint32_t& factor = factors_[network_->MappingOf(derivation)];
      if (factor == kNoUnknown) {
        REACHDB_ASSIGN(Given given, FactorOf(derivation));
        factor = AddUnknown(derivation, std::move(given));
      }
      if (!IsTrue(*equations_.given[factor]->value)) system().premises.push_back(factor);
    }
    system().steps.push_back({head, derivation, network_->CaveatsOf(derivation), first,
                              static_cast<uint32_t>(system().premises.size() - first)});
    return {};
  }

  // A function that commutes with sums is known by what it makes of one.
  Result<Given> FactorOf(Vertex derivation) const {
    const bool is_switch = mappings_ == Mappings::kSwitches;
    const Value one = is_switch ? Truth(true) : Value(1);
    REACHDB_ASSIGN(Given factor, ApplyMapping(*query_, *network_, derivation, one));
    const Value& value = *factor.value;
    if (value == Truth(false) || (is_switch && value == one)) return factor;
    bool is_linear = !is_switch && value.is_number();
    for (const double input : {0x1p-20, 0.5, 2.0, 0x1p20}) {
      if (!is_linear) break;
      REACHDB_ASSIGN(const Given scaled, ApplyMapping(*query_, *network_, derivation, input / 3));
      is_linear = scaled.value->is_number() &&
                  std::abs(scaled.value->number() - (value.number() * input / 3)) <=
                      1e-12 * std::abs(scaled.value->number());
    }
    if (is_linear) return value == one ? Given{Truth(true)} : factor;
    const std::string& input = query_->mappings->input.text;
    return ErrorAt(
        factor.span, "this function does not commute with sums in " + query_->semiring.text,
        "a mapping may give `false`, `" + input + (is_switch ? "`" : "`, or a multiple of it"));
  }

  const Query* query_;
  Network* network_;
  const Projection* projection_;
  Mappings mappings_;
  Equations equations_;
  std::vector<uint32_t> unknowns_;  // By vertex.
  std::vector<uint32_t> factors_;   // By mapping.
};

}  // namespace

Result<Equations> EquationsOf(const Query& query, Network& network, const Projection& projection,
                              Mappings mappings) {
  return EquationWriter(query, network, projection, mappings).Write();
}

Result<Given> AssignLeaf(const Query& query, const Leaf& leaf) {
  return query.leaves ? Choose(*query.leaves, {.query = &query, .leaf = leaf}) : Given{};
}

Result<Given> ApplyMapping(const Query& query, const Network& network, Vertex derivation,
                           const Value& input) {
  if (!query.mappings || network.IsPartial(derivation)) return Given{input};
  REACHDB_ASSIGN(Given given, Choose(*query.mappings, query, network, derivation, input));
  if (!given.value) given.value = input;
  return given;
}

Error Unfit(const Given& given, const std::string& wanted, const Network& network, Vertex vertex) {
  return Unfit(given, wanted,
               network.IsTuple(vertex) ? network.TextOf(vertex) : network.NameOf(vertex));
}

Error Unfit(const Given& given, const std::string& wanted, const std::string& owner) {
  return ErrorAt(given.span,
                 fmt::format("this gives {} the value {}, but {} is needed", Quoted(owner),
                             Quoted(given.value->ToLiteral()), wanted),
                 given.value->is_null() ? "an attribute that a tuple lacks is null" : "");
}

Error EndlessImprovement(const Query& query, const Network& network, Vertex vertex) {
  return ErrorAt(
      query.semiring.span,
      fmt::format("the value of {} still falls after the limit of {} improvements",
                  Quoted(network.TextOf(vertex)), kMaxCyclicImprovements),
      "look for a cycle with a negative weight, or with a mapping that lowers its input");
}

void DropIdleSteps(Subgraph& system, std::vector<bool> nonzero) {
  std::vector<std::vector<uint32_t>> waiting(system.size());
  std::vector<uint32_t> missing(system.steps.size());
  std::vector<uint32_t> ready;
  for (uint32_t step = 0; step < system.steps.size(); ++step) {
    for (const uint32_t premise : system.PremisesOf(system.steps[step])) {
      if (nonzero[premise]) continue;
      waiting[premise].push_back(step);
      ++missing[step];
    }
    if (missing[step] == 0) ready.push_back(step);
  }
  while (!ready.empty()) {
    const uint32_t head = system.steps[ready.back()].head;
    ready.pop_back();
    for (const uint32_t step : std::exchange(waiting[head], {})) {
      if (--missing[step] == 0) ready.push_back(step);
    }
  }

  Subgraph kept{std::move(system.roots), std::move(system.nodes), std::move(system.is_base)};
  for (uint32_t unknown = 0; unknown < kept.size(); ++unknown) {
    for (uint32_t at = system.first_step[unknown]; at < system.first_step[unknown + 1]; ++at) {
      if (missing[at] > 0) continue;
      const std::span<const uint32_t> premises = system.PremisesOf(system.steps[at]);
      kept.steps.emplace_back(system.steps[at]).first_premise =
          static_cast<uint32_t>(kept.premises.size());
      kept.premises.insert(kept.premises.end(), premises.begin(), premises.end());
    }
    kept.first_step.push_back(static_cast<uint32_t>(kept.steps.size()));
  }
  system = std::move(kept);
}

}  // namespace reachdb::proql
