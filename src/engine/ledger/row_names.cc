#include "engine/ledger/row_names.h"

#include <algorithm>

namespace reachdb {
namespace {

constexpr Word kAnyWord = ~Word{0};  // For a wildcard.

}  // namespace

RowNames::Name RowNames::OfKey(const StoredRelation& relation, RowId id) {
  const Table& table = relation.table();
  Name name = {relation.position().id << 1};
  name.insert(name.end(), table.key(id), table.key(id) + table.width());
  return name;
}

RowNames::Name RowNames::OfInput(const StoredRelation& relation, RowId id, bool old) const {
  const Table& table = relation.table();
  Name name = OfKey(relation, id);
  if (table.valued()) name.push_back(pool_.Pack(old ? table.old_value(id) : table.value(id)));
  return name;
}

template <typename CellOfColumn>
RowNames::Name RowNames::Absence(const Goal& atom, const CellOfColumn& cell_of) const {
  Name name = {(atom.relation->position().id << 1) | 1};
  for (size_t column = 0; column <= atom.key.size(); ++column) {
    const Register held = column < atom.key.size() ? atom.key[column] : atom.value;
    name.push_back(held == kNoRegister ? kAnyWord : pool_.Pack(cell_of(column, held)));
  }
  return name;
}

RowNames::Name RowNames::OfAbsence(const Goal& atom, const Frame& match) const {
  return Absence(atom, [&](size_t /*column*/, Register held) { return match.registers[held]; });
}

RowNames::Name RowNames::OfAbsence(const Goal& atom, RowId id) const {
  const Table& table = atom.relation->table();
  return Absence(atom, [&](size_t column, Register /*held*/) -> Cell {
    return column < table.width() ? table.key(id)[column] : table.value(id);
  });
}

// The first two columns are taken for an edge's ends. That only guides the order of variables.
Ledger::Input RowNames::AsInput(Node node, const Name& name) {
  const auto word = [&](size_t position) { return name[std::min(position, name.size() - 1)]; };
  return {.node = node, .from = word(1), .to = word(2)};
}

std::optional<RowNames::Node> RowNames::Find(const Name& name) const {
  const auto found = nodes_.find(name);
  return found == nodes_.end() ? std::nullopt : std::optional(found->second);
}

RowNames::Node RowNames::AddUnnamed() {
  names_.emplace_back();
  return static_cast<Node>(names_.size() - 1);
}

RowNames::Node RowNames::Add(const Name& name) {
  Drop(name);
  const Node node = AddUnnamed();
  names_[node] = name;
  nodes_.try_emplace(name, node);
  return node;
}

std::optional<RowNames::Node> RowNames::Drop(const Name& name) {
  if (!nodes_.contains(name)) return std::nullopt;
  const Node dropped = nodes_.Take(name);
  names_[dropped].clear();
  return dropped;
}

size_t RowNames::bytes() const { return (names_.size() * sizeof(Name)) + nodes_.bytes(); }

void RowNames::MarkValues() const {
  for (const Name& name : names_) {
    for (size_t i = 1; i < name.size(); ++i) {
      if (name[i] != kAnyWord) pool_.Mark(name[i]);
    }
  }
}

}  // namespace reachdb
