#include "engine/join/matcher.h"

#include <algorithm>

namespace reachdb {

Matcher::Matcher(const Clause& clause, const Goal& atom, ColumnSet ensured, Bindings& bindings)
    : table_(atom.relation->table()), value_(atom.value) {
  const auto matters = [&](Register held) {
    return held != kNoRegister &&
           (bindings[held] != Binding::kUnbound || clause.mentions[held] > 1);
  };
  for (uint32_t column = 0; column < atom.key.size(); ++column) {
    const Register held = atom.key[column];
    if (!matters(held) || ((ensured >> column) & 1) != 0) continue;
    (bindings[held] == Binding::kUnbound ? binds_ : checks_).push_back({column + 1, held});
    bindings[held] = Binding::kWord;
  }
  if (matters(value_)) {
    value_use_ = bindings[value_] == Binding::kUnbound ? ValueUse::kBind : ValueUse::kCheck;
    if (value_use_ == ValueUse::kBind) bindings[value_] = Binding::kCell;
  }
  only_binds_ = checks_.empty() && value_use_ == ValueUse::kNone;
}

uint32_t Matcher::OffsetOf(Register held) const {
  const auto link = std::ranges::find(binds_, held, &Link::held);
  return link == binds_.end() ? 0 : link->offset;
}

}  // namespace reachdb
