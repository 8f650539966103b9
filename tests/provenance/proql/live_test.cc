#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "reachdb/proql.h"

namespace reachdb {
namespace {

using ::testing::HasSubstr;

// The answer as `node=annotation` words, or the error's message.
std::string Ask(Database& database, const std::string& query) {
  const Result<ProqlAnswer> answer = Proql(database, query);
  if (!answer.ok()) return answer.error().message;
  std::string text;
  for (const auto& row : answer->rows) {
    for (const ProqlAnswer::Node& node : row) {
      text += (text.empty() ? "" : " ") + node.text;
      for (const std::string& field : node.annotation) text += "=" + field;
    }
  }
  return text;
}

TEST(LiveProql, SupportViewsFollowEachTransaction) {
  Result<Database> database = Database::Open({R"(
    a(1). a(2).
    m1: b(X) :- a(X).
    m2: c(X + 10) :- b(X).
    .asr complete m2, m1
  )"});
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  const std::string query = "FOR [c $x] <m2 [] <m1 [$y] RETURN $x, $y";
  EXPECT_EQ(Ask(*database, query), "c(11) a(1) c(12) a(2)");
  ASSERT_TRUE(
      database->Commit(Transaction().Delete("a", {1}).Insert("a", {3}).Insert("b", {1})).ok());
  EXPECT_EQ(Ask(*database, query), "c(12) a(2) c(13) a(3)");
}

TEST(LiveProql, ALimitLeavesTheDatabaseUsable) {
  Result<Database> database = Database::Open({"n(0). n(X + 1) :- n(X), n(X), X < 30."});
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  const auto count = [&](const std::string& level) {
    return Ask(*database, "EVALUATE COUNT OF { FOR [n $x] WHERE $x.column1 = " + level +
                              " INCLUDE PATH [$x] <-+ [] RETURN $x } ASSIGNING EACH leaf_node $y "
                              "{ DEFAULT : SET 2 }");
  };
  EXPECT_THAT(count("30"), HasSubstr("limit of 100000 digits"));
  EXPECT_EQ(count("6"), "n(6)=18446744073709551616");
  ASSERT_TRUE(database->Commit(Transaction().Delete("n", {0}).Insert("n", {29})).ok());
  EXPECT_EQ(count("30"), "n(30)=4");
}

}  // namespace
}  // namespace reachdb
