#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

// A slow and obvious Datalog, which shares no code with the product and so can judge it.
namespace oracle {

struct Datum;
using Tuple = std::vector<Datum>;

// An integer, a float that is not whole, a string or a list.
struct Datum {
  std::variant<int64_t, double, std::string, Tuple> held;

  // Numbers by size, then strings, then lists.
  friend std::strong_ordering operator<=>(const Datum& left, const Datum& right);
  friend bool operator==(const Datum& left, const Datum& right);
};

using Table = std::set<Tuple>;
using Tables = std::map<std::string, Table>;

// An integer if `number` is whole.
Datum Number(double number);

// As a program spells it.
std::string Spell(const Datum& datum);
std::string Spell(const std::string& relation, const Tuple& tuple);

// Applies an operator or a function. A comparison gives "true" or "false". None on a fault: an
// overflow, a zero divisor or arithmetic on what is not a number.
std::optional<Datum> Call(const std::string& function, const Tuple& arguments);

// The "count", "sum" or "avg" of one or more values. None on a fault.
std::optional<Datum> Fold(const std::string& aggregate, const Tuple& values);

}  // namespace oracle
