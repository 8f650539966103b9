#include "cluster/wire/program.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <memory>
#include <string>

#include "base/random.h"
#include "lang/datalog/datalog.h"
#include "lang/sql/sql.h"
#include "rules/pipeline.h"
#include "rules/printing.h"

namespace reachdb::cluster {
namespace {

// If this does not compile, the rule form has a new field. If nodes need it, add it to CodeFields
// in program.cc. Then name it here.
[[maybe_unused]] void NameEveryField() {
  {
    [[maybe_unused]] auto [kind, op, function, constant, variable, arguments, span] = Expr();
  }
  {
    [[maybe_unused]] auto [relation, arguments, span] = Atom();
  }
  {
    [[maybe_unused]] auto [kind, atom, condition] = Literal();
  }
  {
    [[maybe_unused]] auto [kind, column] = Aggregate();
  }
  {
    [[maybe_unused]] auto [label, head, aggregates, body, span, removes] = Rule();
  }
  {
    [[maybe_unused]] auto [name, type, holds_truth] = Column();
  }
  {
    [[maybe_unused]] auto [column, greatest] = Best();
  }
  {
    [[maybe_unused]] auto [choices, enough, numbers_rows, folds_rounds] = Admission();
  }
  {
    [[maybe_unused]] auto [columns, best, accepts_facts, hidden, origin, excerpt, is_guard,
                           is_constraint, key, lifetime, requires_file, address, is_link, file,
                           span, more_files, shape, admission, is_equivalence] = Relation();
  }
  {
    [[maybe_unused]] auto [sources, relations, rules, facts, outputs, views, names_ignore_case,
                           declares_inputs, keeps_derivations] = Program();
  }
}

constexpr const char* kRoutes = R"(
  path(@S, @D, P, C) :- #link(@S, @D, C), P = f_concatPath(link(@S, @D, C), nil).
  path(@S, @D, P, C) :- #link(@S, @Z, A), path(@Z, @D, Q, B), C = A + B,
                        f_inPath(Q, @S) = false, P = f_concatPath(link(@S, @Z, A), Q).
  best(@S, @D, min<C>) :- path(@S, @D, P, C).
  far(@S, count<C>) :- best(@S, @D, C), C > 2.5, !down(@S, "for good").
  Query: far(@S, N).
  Query: path(@S, @D, P, C).
)";

constexpr const char* kTotals = R"(
  create table sale(shop text primary key, amount int);
  select upper(shop), case when sum(amount) > 1 then 'a' end, avg(amount) from sale
  where shop not in ('x', 'y') or amount is null group by 1;
)";

Program CoreOf(const std::string& name, const std::string& text) {
  const auto source = std::make_shared<const Source>(Source{name, text});
  const Surroundings surroundings{.note = [](const Error&) {}};
  const auto parse = name.ends_with(".sql") ? ParseSql : ParseDatalog;
  Result<Program> parsed = parse(source, surroundings);
  EXPECT_TRUE(parsed.ok()) << parsed.error().ToString();
  return Compile(*std::move(parsed))->core;
}

std::string EncodedProgram(const Program& program) {
  std::string bytes;
  EncodeProgram(program, bytes);
  return bytes;
}

TEST(ProgramCodec, KeepsRulesFunctionsAndPlaces) {
  for (const Program& sent : {CoreOf("routes.ndlog", kRoutes), CoreOf("totals.sql", kTotals)}) {
    const Result<Program> got = DecodeProgram(EncodedProgram(sent));
    ASSERT_TRUE(got.ok()) << got.error().ToString();
    ASSERT_EQ(got->rules.size(), sent.rules.size());
    for (size_t i = 0; i < sent.rules.size(); ++i) {
      EXPECT_EQ(ToText(got->rules[i], *got), ToText(sent.rules[i], sent));
      EXPECT_EQ(ErrorAt(got->rules[i].span, "").ToString(),
                ErrorAt(sent.rules[i].span, "").ToString());
    }
    EXPECT_EQ(EncodedProgram(*got), EncodedProgram(sent));
  }
}

TEST(ProgramCodec, RefusesEveryTruncation) {
  const std::string bytes = EncodedProgram(CoreOf("p.dl", "r(X, Y + 1) :- e(X, Y), !f(X)."));
  for (size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_FALSE(DecodeProgram(bytes.substr(0, size)).ok()) << size;
  }
  EXPECT_FALSE(DecodeProgram(bytes + '\0').ok());
}

TEST(ProgramCodec, RefusesOrPrintsADamagedProgram) {
  const std::string whole = EncodedProgram(CoreOf("routes.ndlog", kRoutes));
  Random random(1);
  int refused = 0;
  for (int trial = 0; trial < 200; ++trial) {
    std::string bytes = whole;
    bytes[random.Below(bytes.size())] = static_cast<char>(random.Next());
    const Result<Program> got = DecodeProgram(bytes);
    refused += got.ok() ? 0 : 1;
    EXPECT_NE(got.ok() ? ToText(*got) : got.error().message, "");
  }
  EXPECT_GT(refused, 50);
}

TEST(ProgramCodec, NamesAFunctionThatThisReleaseLacks) {
  Program program = CoreOf("routes.ndlog", kRoutes);
  std::string bytes = EncodedProgram(program);
  bytes.replace(bytes.rfind("f_concatPath"), 3, "f_X");
  const Result<Program> got = DecodeProgram(bytes);
  ASSERT_FALSE(got.ok());
  EXPECT_THAT(got.error().message, testing::HasSubstr("f_XoncatPath"));
}

}  // namespace
}  // namespace reachdb::cluster
