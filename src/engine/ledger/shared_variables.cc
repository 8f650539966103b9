#include "engine/ledger/shared_variables.h"

#include <vector>

#include "base/binary.h"

namespace reachdb {

void SharedVariables::Add(Name name, bdd::Variable variable) {
  variables_[name] = variable;
  names_[variable] = name;
}

std::optional<bdd::Variable> SharedVariables::Drop(Name name) {
  if (!variables_.contains(name)) return std::nullopt;
  const bdd::Variable dropped = variables_.Take(name);
  names_.erase(dropped);
  return dropped;
}

// The decisions in order, the root last. One that only adds its variable to a conjunction, as all
// do under lazy shipping, is marked by a bit and has no branches written. True has no decisions.
std::string SharedVariables::Encode(const bdd::Bdd& function) {
  const bdd::Diagram diagram = manager_.Export(function);
  std::string bytes;
  for (size_t at = bdd::kTrue + 1; at < diagram.nodes.size(); ++at) {
    const bdd::Decision& decision = diagram.nodes[at];
    const auto [origin, input] = names_.at(decision.variable);
    const bool branches = decision.low != bdd::kFalse || decision.high != at - 1;
    PutVarint((uint64_t{origin} << 1) | (branches ? 1 : 0), bytes);
    PutVarint(input, bytes);
    if (!branches) continue;
    PutVarint(decision.low, bytes);
    PutVarint(decision.high, bytes);
  }
  return bytes;
}

std::optional<bdd::Bdd> SharedVariables::Decode(std::string_view bytes) {
  std::vector<bdd::Bdd> functions = {bdd::Bdd::Constant(false), bdd::Bdd::Constant(true)};
  for (BinaryReader reader(bytes); !reader.AtEnd();) {
    const uint64_t origin = reader.Varint();
    const Name name(origin >> 1, reader.Varint());
    const bool branches = (origin & 1) != 0;
    const uint64_t low = branches ? reader.Varint() : bdd::kFalse;
    const uint64_t high = branches ? reader.Varint() : functions.size() - 1;
    if (!reader.ok() || low >= functions.size() || high >= functions.size()) return std::nullopt;
    functions.push_back(
        manager_.Ite(manager_.Of(VariableOf(name)), functions[high], functions[low]));
  }
  return functions.back();
}

// Decisions come deepest first, so a route's new variables keep their order.
bdd::Variable SharedVariables::VariableOf(Name name) {
  if (!variables_.contains(name)) Add(name, manager_.AddFirst());
  return variables_.at(name);
}

}  // namespace reachdb
