#pragma once

#include <string>
#include <string_view>

#include "oracle/dice.h"

namespace reachdb {

// The tables that random queries read, as both systems spell them.
inline constexpr std::string_view kRandomSchema =
    "CREATE TABLE r(a INT, b INT, s TEXT);\n"
    "CREATE TABLE e(a INT, b INT);\n"
    "CREATE TABLE k(id INT PRIMARY KEY, a INT NOT NULL, s TEXT);\n";

// One query in two spellings, since SQLite lacks ANY, ALL, DISTINCT ON, EXCEPT ALL and arrays.
// It never faults, and if `ordered`, only equal rows tie.
struct RandomQuery {
  std::string ours;
  std::string sqlite;
  bool ordered = false;
};

RandomQuery MakeRandomQuery(oracle::Dice& dice, bool recursive);

}  // namespace reachdb
