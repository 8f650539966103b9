#include "database/row_hash.h"

#include <absl/hash/hash.h>

namespace reachdb {
namespace {

// Equal values have one form, so a value's type can choose how it is hashed.
size_t HashOnto(size_t seed, const Value& value) {
  if (value.is_integer()) return absl::HashOf(seed, value.integer());
  if (value.is_number()) return absl::HashOf(seed, value.number());
  if (value.is_string()) return absl::HashOf(seed, value.string());
  return absl::HashOf(seed, value.is_list() ? RowHash()(value.list()) : 0);
}

}  // namespace

size_t ValueHash::operator()(const Value& value) const { return HashOnto(0, value); }

size_t RowHash::operator()(const Row& row) const {
  size_t hash = row.size();
  for (const Value& value : row) hash = HashOnto(hash, value);
  return hash;
}

}  // namespace reachdb
