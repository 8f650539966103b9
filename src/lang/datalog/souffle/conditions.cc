#include "lang/datalog/souffle/conditions.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "base/check.h"
#include "base/limits.h"
#include "base/radix.h"
#include "base/text.h"
#include "base/values.h"

namespace reachdb::datalog {
namespace {

// Arithmetic wraps round, and a zero divisor gives 0: either may lie in a branch that is not taken.
template <typename Operation, typename Operand = uint64_t>
int64_t Applying(int64_t left, int64_t right) {
  return static_cast<int64_t>(Operation()(static_cast<Operand>(left), static_cast<Operand>(right)));
}

int64_t Quotient(int64_t left, int64_t right) {
  if (right == -1) return Applying<std::minus<>>(0, left);
  return right == 0 ? 0 : left / right;
}

struct ConditionOperator {
  std::string_view spelling;
  int precedence;
  int64_t (*apply)(int64_t left, int64_t right);
};

// One that starts another comes after it.
constexpr auto kConditionOperators = std::to_array<ConditionOperator>({
    {"||", 1, Applying<std::logical_or<>>},
    {"&&", 2, Applying<std::logical_and<>>},
    {"|", 3, Applying<std::bit_or<>>},
    {"^", 4, Applying<std::bit_xor<>>},
    {"&", 5, Applying<std::bit_and<>>},
    {"==", 6, Applying<std::equal_to<>>},
    {"!=", 6, Applying<std::not_equal_to<>>},
    {"<<", 8, [](int64_t bits, int64_t distance) { return bits << (distance & 63); }},
    {">>", 8, [](int64_t bits, int64_t distance) { return bits >> (distance & 63); }},
    {"<=", 7, Applying<std::less_equal<>, int64_t>},
    {">=", 7, Applying<std::greater_equal<>, int64_t>},
    {"<", 7, Applying<std::less<>, int64_t>},
    {">", 7, Applying<std::greater<>, int64_t>},
    {"+", 9, Applying<std::plus<>>},
    {"-", 9, Applying<std::minus<>>},
    {"*", 10, Applying<std::multiplies<>>},
    {"/", 10, Quotient},
    {"%", 10,
     [](int64_t left, int64_t right) { return right == 0 || right == -1 ? 0 : left % right; }},
});
constexpr int kPrefixPrecedence = 11;

class ConditionParser {
 public:
  ConditionParser(std::string_view text, Span place, const Macros& macros,
                  const std::map<std::string, Value>& parameters)
      : rest_(text), place_(place), macros_(&macros), parameters_(&parameters) {}

  Result<bool> Holds() && {
    REACHDB_ASSIGN(const int64_t value, Evaluate(0, 0));
    if (!Peek().empty()) return Stuck();
    return value != 0;
  }

 private:
  Result<int64_t> Evaluate(int least_precedence, size_t depth) {
    if (depth == kMaxNesting) return ErrorAt(place_, "this condition is nested too deeply");
    REACHDB_ASSIGN(int64_t left, Operand(depth + 1));
    while (!Peek().empty()) {
      const auto* const op = std::ranges::find_if(kConditionOperators, [&](const auto& known) {
        return rest_.starts_with(known.spelling);
      });
      if (op == kConditionOperators.end() || op->precedence < least_precedence) break;
      Accept(op->spelling);
      REACHDB_ASSIGN(const int64_t right, Evaluate(op->precedence + 1, depth + 1));
      left = op->apply(left, right);
    }
    if (least_precedence > 0 || !Accept("?")) return left;
    REACHDB_ASSIGN(const int64_t then, Evaluate(0, depth + 1));
    if (!Accept(":")) return Stuck();
    REACHDB_ASSIGN(const int64_t otherwise, Evaluate(0, depth + 1));
    return left != 0 ? then : otherwise;
  }

  Result<int64_t> Operand(size_t depth) {
    const std::string_view first = Peek();
    if (first == "!" || first == "-" || first == "+" || first == "~") {
      Accept(first);
      REACHDB_ASSIGN(const int64_t value, Evaluate(kPrefixPrecedence, depth));
      if (first == "!") return int64_t{value == 0};
      if (first == "~") return ~value;
      return first == "-" ? Applying<std::minus<>>(0, value) : value;
    }
    if (Accept("(")) {
      REACHDB_ASSIGN(const int64_t value, Evaluate(0, depth));
      if (!Accept(")")) return Stuck();
      return value;
    }
    if (first == "defined") return Defined();
    const std::optional<int64_t> value = IsName(first) ? Named(first) : Spelt(first);
    if (!value) return Stuck();
    Accept(first);
    return *value;
  }

  Result<int64_t> Defined() {
    Accept("defined");
    const bool is_enclosed = Accept("(");
    const std::string_view name = Peek();
    if (!IsName(name) || !Accept(name) || (is_enclosed && !Accept(")"))) return Stuck();
    return int64_t{macros_->IsDefined(name) || parameters_->contains(std::string(name))};
  }

  std::optional<int64_t> Named(std::string_view name) const {
    const auto found = parameters_->find(std::string(name));
    if (found == parameters_->end()) return 0;
    return found->second.is_integer() ? std::optional(found->second.integer()) : std::nullopt;
  }

  static std::optional<int64_t> Spelt(std::string_view number) {
    number = number.substr(0, number.find_last_not_of("uUlL") + 1);
    int64_t octal = 0;
    const char* const last = number.data() + number.size();
    if (number.starts_with('0') && std::from_chars(number.data(), last, octal, 8).ptr == last) {
      return octal;
    }
    const std::optional<Value> value = ParseNumberOrBits(number);
    return value && value->is_integer() ? std::optional(value->integer()) : std::nullopt;
  }

  std::string_view Peek() {
    while (!rest_.empty() && IsGap(FirstPiece(rest_)))
      rest_.remove_prefix(FirstPiece(rest_).size());
    return rest_.empty() ? rest_ : FirstPiece(rest_);
  }

  bool Accept(std::string_view text) {
    if (Peek().empty() || !rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  Error Stuck() {
    return ErrorAt(place_,
                   Peek().empty() ? "this condition is cut short"
                                  : "this condition cannot be read from " + Quoted(rest_),
                   "it is an expression on integers, such as `defined(A) && B > 2`");
  }

  std::string_view rest_;
  Span place_;
  const Macros* macros_;
  const std::map<std::string, Value>* parameters_;
};

}  // namespace

Result<bool> ConditionHolds(Span expression, Macros& macros,
                            const std::map<std::string, Value>& parameters) {
  REACHDB_ASSIGN(const std::string text, macros.Expand(expression, /*is_condition=*/true));
  return ConditionParser(text, expression, macros, parameters).Holds();
}

}  // namespace reachdb::datalog
