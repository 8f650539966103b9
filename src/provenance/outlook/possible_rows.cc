#include "provenance/outlook/possible_rows.h"

#include <string>

namespace reachdb::provenance {

Code CodeBook::CodeOf(const Value& value) {
  const auto next = static_cast<Code>(values_.size());
  const Code code = value.is_integer() ? integers_.try_emplace(value.integer(), next).first->second
                                       : others_.try_emplace(value, next).first->second;
  if (code == next) values_.push_back(value);
  return code;
}

Value CodeBook::IdentityOf(const Row& parts) {
  Codes codes;
  for (const Value& part : parts) codes.push_back(CodeOf(part));
  const int64_t number = identities_.try_emplace(codes, identities_.size()).first->second;
  return "\xff" + std::to_string(number);  // No text in UTF-8 has that byte.
}

std::pair<uint32_t, bool> PossibleRows::Add(const Codes& row) {
  const auto [entry, is_new] = numbers_.try_emplace(row, size());
  if (is_new) {
    rows_.push_back(row);
    events_.push_back(kNever);
  }
  return {entry->second, is_new};
}

std::span<const uint32_t> PossibleRows::Select(const Columns& columns, const Codes& key) {
  Lookup& lookup = lookups_[columns];
  for (; lookup.filled < released_; ++lookup.filled) {
    Codes picked;
    for (const size_t column : columns) picked.push_back(rows_[lookup.filled][column]);
    lookup.rows[picked].push_back(lookup.filled);
  }
  const auto found = lookup.rows.find(key);
  return found == lookup.rows.end() ? std::span<const uint32_t>() : found->second;
}

}  // namespace reachdb::provenance
