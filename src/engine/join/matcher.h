#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/join/clause.h"
#include "engine/join/frame.h"

namespace reachdb {

// Compares a row with an atom, and binds the atom's open variables.
class Matcher {
 public:
  // Rows are known to match in the columns `ensured`. Updates `bindings`; the atom's bound key
  // registers must hold words.
  Matcher(const Clause& clause, const Goal& atom, ColumnSet ensured, Bindings& bindings);

  bool binds_nothing() const { return binds_.empty() && value_use_ != ValueUse::kBind; }

  bool only_binds() const { return only_binds_; }

  // Where in a row it finds the register that it binds, or 0 if it does not bind it.
  uint32_t OffsetOf(Register held) const;

  [[gnu::always_inline]] bool Match(Frame& frame, RowId id, const Word* row, bool old) const {
    Cell* registers = frame.registers.data();
    for (const Link& link : binds_) registers[link.held] = row[link.offset];
    if (only_binds_) return true;
    for (const Link& link : checks_) {
      if (registers[link.held] != row[link.offset]) return false;
    }
    if (value_use_ == ValueUse::kNone) return true;
    const Cell value = old ? table_.old_value(id) : table_.value(id);
    if (value_use_ == ValueUse::kCheck) return frame.workspace.pool.Same(registers[value_], value);
    registers[value_] = value;
    return true;
  }

 private:
  struct Link {
    uint32_t offset;  // Within a row.
    Register held;
  };
  enum class ValueUse : uint8_t { kNone, kBind, kCheck };

  const Table& table_;
  std::vector<Link> binds_;
  std::vector<Link> checks_;
  Register value_;
  ValueUse value_use_ = ValueUse::kNone;
  bool only_binds_ = false;
};

}  // namespace reachdb
