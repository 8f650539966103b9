#pragma once

#include "oracle/datum.h"
#include "reachdb/value.h"

namespace oracle {

inline reachdb::Row ToRow(const Tuple& tuple) {
  reachdb::Row row;
  for (const Datum& datum : tuple) {
    if (const auto* list = std::get_if<Tuple>(&datum.held)) row.emplace_back(ToRow(*list));
    if (const auto* text = std::get_if<std::string>(&datum.held)) row.emplace_back(*text);
    if (const auto* real = std::get_if<double>(&datum.held)) row.emplace_back(*real);
    if (const auto* integer = std::get_if<int64_t>(&datum.held)) row.emplace_back(*integer);
  }
  return row;
}

}  // namespace oracle
