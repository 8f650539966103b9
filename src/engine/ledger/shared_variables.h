#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "base/hash_table.h"
#include "bdd/bdd.h"
#include "engine/ledger/ledger.h"

namespace reachdb {

// Lets diagrams pass between nodes whose managers number and order their variables differently.
// On the wire a variable goes by the node that holds its input, and that input's number there.
class SharedVariables {
 public:
  using Name = std::pair<uint32_t, Ledger::Node>;

  explicit SharedVariables(bdd::Manager& manager) : manager_(manager) {}

  void Add(Name name, bdd::Variable variable);
  // Returns the variable that had the name, if this node ever heard of it.
  std::optional<bdd::Variable> Drop(Name name);

  std::string Encode(const bdd::Bdd& function);
  // Makes a variable for each new name. None if the bytes are malformed.
  std::optional<bdd::Bdd> Decode(std::string_view bytes);

  size_t bytes() const { return variables_.bytes() + names_.bytes(); }

 private:
  bdd::Variable VariableOf(Name name);

  bdd::Manager& manager_;
  HashMap<Name, bdd::Variable> variables_;
  HashMap<bdd::Variable, Name> names_;
};

}  // namespace reachdb
