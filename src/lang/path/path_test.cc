#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>
#include <string>
#include <string_view>

#include "base/check.h"
#include "lang/path/automaton.h"
#include "lang/path/syntax.h"

namespace reachdb::paths {
namespace {

using ::testing::HasSubstr;

Result<Automaton> Compile(const std::string& text) {
  const Source source{"expression", text};
  REACHDB_ASSIGN(const Pattern pattern, ParsePattern({&source, 0, text.size()}));
  return BuildAutomaton(pattern);
}

// Each letter of `word` is an edge's label; a capital crosses that edge backwards.
bool Accepts(const Automaton& automaton, std::string_view word) {
  std::set<uint32_t> current = {kStartState};
  for (const char letter : word) {
    const bool backward = letter < 'a';
    const std::string label(1, static_cast<char>(letter | ' '));
    const Symbol symbol{automaton.ClassOf(label), backward};
    std::set<uint32_t> next;
    for (const uint32_t state : current) {
      for (const Move& move : automaton.states[state].moves) {
        if (move.symbol == symbol) next.insert(move.to);
      }
    }
    current = next;
  }
  return std::ranges::any_of(current, [&](uint32_t at) { return automaton.states[at].accepts; });
}

std::string Times(size_t count, std::string_view text) {
  std::string repeated;
  for (size_t i = 0; i < count; ++i) repeated += text;
  return repeated;
}

TEST(PathExpression, EachFormMatchesWhatItSays) {
  const struct {
    const char* expression;
    std::vector<const char*> matched;
    std::vector<const char*> refused;
  } cases[] = {
      {"a.b/c·d", {"abcd"}, {"abc", "abdc"}},
      {"a + b.c", {"a", "bc"}, {"ac", "abc"}},
      {"a+/b?", {"a", "aab"}, {"", "b"}},
      {"a++b", {"aa", "b"}, {"ab"}},
      {"a+^b", {"a", "B"}, {"aB"}},
      {"a+^2", {"aa", "aaa"}, {"a"}},
      {"a+||b", {"ab", "aba"}, {"a", "b"}},
      {"a.b || c|d", {"acb", "abd", "dab"}, {"d", "bac"}},
      {"a{2,3}", {"aa", "aaa"}, {"a", "aaaa"}},
      {"a{2,}.b{,1}", {"aa", "aaaab"}, {"ab", "aabb"}},
      {"a^0", {""}, {"a"}},
      {"(a|eps).(b|ε)", {"", "a", "b", "ab"}, {"ba"}},
      {"_.a", {"aa", "za"}, {"Aa", "az"}},
      {"!(a|b)", {"z"}, {"a", "b", "Z", ""}},
      {"!a*.b", {"b", "bzb"}, {"ab"}},
      {"!(a|^b)", {"b", "A"}, {"a", "B"}},
      {"^(a.^b.c*)", {"bA", "CCbA"}, {"Ab"}},
      {R"("a"."b")", {"ab"}, {"a"}},
  };
  for (const auto& [expression, matched, refused] : cases) {
    const Result<Automaton> automaton = Compile(expression);
    ASSERT_TRUE(automaton.ok()) << automaton.error().ToString();
    for (const char* word : matched) EXPECT_TRUE(Accepts(*automaton, word)) << expression << word;
    for (const char* word : refused) EXPECT_FALSE(Accepts(*automaton, word)) << expression << word;
  }
}

TEST(PathExpression, QuotesMakeAnyTextALabelAndNumbersMatchBothWays) {
  const Result<Automaton> automaton =
      Compile(R"("two words"|"eps"|"_"|"\"\\"|rdf:sub-type|7|Straße)");
  ASSERT_TRUE(automaton.ok());
  for (const Value& label :
       Row{"two words", "eps", "_", "\"\\", "rdf:sub-type", 7, "7", "Straße"}) {
    EXPECT_NE(automaton->ClassOf(label), kOtherLabels) << label.ToLiteral();
  }
  EXPECT_EQ(automaton->ClassOf(7), automaton->ClassOf("7"));
  EXPECT_FALSE(automaton->accepts_empty_path());
}

TEST(PathExpression, AutomataAreSmall) {
  const std::pair<std::string, size_t> cases[] = {
      {"highway* || (road + eps)^10", 11},
      {"highway* · (road + street) · highway*", 2},
      {"(a*.b*)*", 1},
      {"(a|b)*^1000000000000", 1},
      {"a{0,4000}.(b|eps)^4000", 8001},
      {"a^9000", 9001},
      {"a?" + Times(29, "||a?"), 31},
      {"(a|b)*.a.(a|b)^30", 32},  // A deterministic one has over two billion.
  };
  for (const auto& [expression, states] : cases) {
    const Result<Automaton> automaton = Compile(expression);
    ASSERT_TRUE(automaton.ok()) << automaton.error().ToString();
    EXPECT_EQ(automaton->states.size(), states) << expression;
  }
}

TEST(PathExpression, ErrorsPointAtTheirPlace) {
  const struct {
    std::string expression;
    size_t column;
    const char* message;
  } cases[] = {
      {"", 1, "expected a label"},
      {"a.|b", 3, "expected a label in the path expression, found `|`"},
      {"a b", 3, "expected an operator"},
      {"a.(b|c", 3, "never closed"},
      {"a)", 2, "closes nothing"},
      {"a^b", 3, "number of repetitions"},
      {"a{5,2}", 2, "above the greatest"},
      {"a{2", 4, "expected `}`"},
      {"a^99999999999999999999", 3, "64 bits"},
      {"!(a.b)", 4, "expected `|` or `)`"},
      {"a.\"b", 3, "never closed"},
      {R"("a\n")", 3, "unknown escape"},
      {"a & b", 3, "unexpected `&`"},
      {"b.((a^1000)^1000)^1000", 4, "limit of 10000 states"},
      {"a^200 || b^200", 1, "limit of 10000 states"},
      {Times(100'000, "("), 201, "limit of 200"},
      {Times(100'000, "^"), 201, "limit of 200"},
      {"a" + Times(100'000, "*"), 202, "limit of 200"},
  };
  for (const auto& [expression, column, message] : cases) {
    const Result<Automaton> automaton = Compile(expression);
    ASSERT_FALSE(automaton.ok()) << expression.substr(0, 40);
    EXPECT_THAT(automaton.error().message, HasSubstr(message));
    EXPECT_EQ(automaton.error().place.column, column) << automaton.error().ToString();
  }
}

}  // namespace
}  // namespace reachdb::paths
