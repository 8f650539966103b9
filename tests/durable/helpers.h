#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "base/values.h"
#include "database/keeper.h"
#include "durable/simulated_disk.h"
#include "reachdb/database.h"

namespace reachdb {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Lines = std::vector<std::string>;

inline constexpr const char* kDataName = "reachdb.data";
inline constexpr const char* kClosure =
    "reach(X, Y) :- link(X, Y). reach(X, Z) :- reach(X, Y), link(Y, Z).";

inline void Must(const Status& status) {
  if (!status.ok()) throw std::runtime_error(status.error().ToString());
}

template <typename T>
T Must(Result<T> result) {
  if (!result.ok()) throw std::runtime_error(result.error().ToString());
  return *std::move(result);
}

template <typename Outcome>
std::string ErrorOf(const Outcome& outcome) {
  return outcome.ok() ? "no error" : outcome.error().ToString();
}

inline Result<Database> OpenOn(SimulatedDisk& disk, const ProgramText& program,
                               Options options = {}) {
  return Keeper::Open(&program, std::move(options), disk.Mount());
}

inline Result<Database> ReopenOn(SimulatedDisk& disk, Options options = {}) {
  return Keeper::Open(nullptr, std::move(options), disk.Mount());
}

// Commits each transaction of an update stream.
inline void Feed(Database& database, const std::string& updates) {
  for (const Transaction& transaction : Must(ParseUpdates(updates))) {
    Must(database.Commit(transaction));
  }
}

// "a b" for the row (a, b).
inline std::string Spaced(const Row& row) {
  std::string text;
  for (const Value& value : row) text += (&value == row.data() ? "" : " ") + ToText(value);
  return text;
}

inline Lines Sorted(Database& database, const std::string& relation,
                    const std::map<size_t, Value>& where = {}) {
  Lines lines;
  Must(database.Read(relation, [&](const Row& row) { lines.push_back(Spaced(row)); }, where));
  std::ranges::sort(lines);
  return lines;
}

}  // namespace reachdb
