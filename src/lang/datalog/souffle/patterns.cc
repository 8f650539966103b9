#include "lang/datalog/souffle/patterns.h"

#include <fmt/core.h>
#include <re2/re2.h>

#include <memory>
#include <string>
#include <unordered_map>

#include "base/check.h"
#include "base/text.h"
#include "rules/dataflow.h"
#include "rules/functions.h"

namespace reachdb::datalog {
namespace {

// RE2 takes a `{` that starts no count as itself. Soufflé's patterns are ECMAScript's, which do
// not.
bool HasStrayBrace(const std::string& pattern) {
  static const RE2 kWellBraced(R"((?s)(?:\\.|\[(?:\\.|[^\]\\])*\]|\{\d+(?:,\d*)?\}|[^\\\[{])*)");
  return !RE2::FullMatch(pattern, kWellBraced);
}

struct CompiledPattern {
  explicit CompiledPattern(const std::string& text)
      : automaton(text, RE2::Quiet), is_usable(automaton.ok() && !HasStrayBrace(text)) {}

  // Well formed, but beyond RE2.
  bool is_unsupported() const {
    const RE2::ErrorCode code = automaton.error_code();
    return code == RE2::ErrorBadEscape || code == RE2::ErrorBadPerlOp ||
           code == RE2::ErrorRepeatSize || code == RE2::ErrorPatternTooLarge;
  }

  RE2 automaton;
  bool is_usable;
};

// Good until the thread's next call.
const CompiledPattern& PatternFor(const std::string& text) {
  constexpr size_t kMostKept = 256;
  thread_local std::unordered_map<std::string, CompiledPattern> kept;
  if (kept.size() == kMostKept && !kept.contains(text)) kept.clear();
  return kept.try_emplace(text, text).first->second;
}

Result<Value> MatchWhole(std::span<const Value> arguments) {
  REACHDB_TRY(functions::CheckArguments("match", arguments, {ColumnType::kString}));
  const CompiledPattern& pattern = PatternFor(arguments[0].string());
  if (pattern.is_usable) return Truth(RE2::FullMatch(arguments[1].string(), pattern.automaton));
  if (!pattern.is_unsupported()) return Value();
  return Error{fmt::format("the pattern {} is not supported: {}", Quoted(arguments[0].string()),
                           pattern.automaton.error()),
               "patterns have no back-references and no look-ahead, and count up to 1000"};
}

void NotePatternsIn(const Expr& expr, const Surroundings& surroundings) {
  for (const Expr& argument : expr.arguments) NotePatternsIn(argument, surroundings);
  if (expr.function != &kMatch || !expr.arguments[0].constant.is_string()) return;
  const CompiledPattern& pattern = PatternFor(expr.arguments[0].constant.string());
  if (pattern.is_usable || pattern.is_unsupported()) return;
  surroundings.note(
      ErrorAt(expr.arguments[0].span, "this pattern is malformed, so its rule gives no rows",
              pattern.automaton.ok() ? R"(write a brace as \\{)" : pattern.automaton.error()));
}

}  // namespace

const Function kMatch{"match", MatchWhole};

void NoteMalformedPatterns(const Program& program, const Surroundings& surroundings) {
  for (const Rule& rule : program.rules) {
    ForEachExpressionOfRule(rule, [&](const Expr& expr) { NotePatternsIn(expr, surroundings); });
  }
}

}  // namespace reachdb::datalog
