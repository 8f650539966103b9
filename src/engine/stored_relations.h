#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rules/program.h"
#include "rules/strata.h"
#include "store/table.h"
#include "store/value_pool.h"

namespace reachdb {

// The net change of a table. A row whose value changed is in both lists.
struct Delta {
  std::vector<RowId> added;
  std::vector<RowId> removed;
};

// A relation of the program, with its rows. Its key is every column but the best one.
class StoredRelation {
 public:
  static constexpr size_t kNoStratum = std::numeric_limits<size_t>::max();

  struct Position {
    uint32_t id = 0;
    size_t stratum = kNoStratum;
    size_t member = 0;            // Among the relations of its stratum.
    std::optional<size_t> pivot;  // The key column that recursion never changes.
  };

  StoredRelation(const std::string& name, const Relation& declared, Position position);

  // As the user knows it.
  const std::string& name() const { return name_; }
  const Relation& declared() const { return declared_; }
  const Position& position() const { return position_; }
  bool is_derived() const { return position_.stratum != kNoStratum; }

  Table& table() { return table_; }
  const Table& table() const { return table_; }

  bool IsBestColumn(size_t column) const {
    return declared_.best && declared_.best->column == column;
  }
  size_t KeyColumn(size_t column) const {
    return declared_.best && declared_.best->column < column ? column - 1 : column;
  }
  Cell CellAt(RowId id, size_t column, bool old = false) const {
    if (!IsBestColumn(column)) return table_.key(id)[KeyColumn(column)];
    return old ? table_.old_value(id) : table_.value(id);
  }

  // Each only once the relation is final for this transaction.
  const Delta& delta();
  bool changed() { return table_.edited() && !(delta().added.empty() && delta().removed.empty()); }

  void Commit();
  void Rollback();

  // An outbox, an inbox or a replica, whose rows count as no rows of the database.
  bool is_copy = false;

 private:
  std::string name_;
  const Relation& declared_;
  Position position_;
  Table table_;
  std::optional<Delta> delta_;
};

// All the relations of a program. Their addresses never change.
class StoredRelations {
 public:
  StoredRelations(const Program& program, const Strata& strata);
  // Has only the relations of `stratum`, without their rows. By name it finds the rest in `shared`.
  StoredRelations(StoredRelations& shared, const Stratum& stratum);

  StoredRelation& operator[](const std::string& name) {
    return shared_ == nullptr || ids_.contains(name) ? Own(name) : shared_->Own(name);
  }
  StoredRelation& operator[](uint32_t id) { return relations_[id]; }
  const StoredRelation& operator[](uint32_t id) const { return relations_[id]; }
  uint32_t IdOf(const std::string& name) const { return ids_.at(name); }

  auto begin() { return relations_.begin(); }
  auto end() { return relations_.end(); }
  auto begin() const { return relations_.begin(); }
  auto end() const { return relations_.end(); }

 private:
  StoredRelation& Own(const std::string& name) { return relations_[ids_.at(name)]; }

  std::deque<StoredRelation> relations_;
  std::map<std::string, uint32_t> ids_;
  StoredRelations* shared_ = nullptr;
};

}  // namespace reachdb
