#include "reachdb/memory_table.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/values.h"

namespace reachdb {
namespace {

Options OfferingLinks(MemoryTable table) {
  return {.inputs = {{"link", "links"}},
          .tables = {{"links", std::make_shared<const MemoryTable>(std::move(table))}}};
}

// The rows that a declared relation takes from `table`, or the error.
std::string TakenFrom(MemoryTable table) {
  Result<Database> database = Database::Open(
      {".decl link(from: symbol, to: number) .decl end(x: number) end(x) :- link(_, x)."});
  const Result<std::vector<Row>> rows =
      ReadInput(*database, {"link", "links"}, OfferingLinks(std::move(table)));
  if (!rows.ok()) return rows.error().ToString();
  std::string text;
  for (const Row& row : *rows) text += FactText("", row);
  return text;
}

TEST(MemoryTables, GiveSqlTheirNamesAndTypes) {
  const Result<Database> database =
      Database::Open({"SELECT hops / 2, km / 2 FROM link ORDER BY hops", "halves.sql"},
                     OfferingLinks({.rows = 2,
                                    .columns = {{"hops", std::vector<int64_t>{3, 5}},
                                                {"km", std::vector<double>{3, std::nan("")}}}}));
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  std::string text;
  ASSERT_TRUE(database->Scan("result", [&](const Row& row) { text += FactText("", row); }).ok());
  EXPECT_EQ(text, "(1, 1.5)(2, null)");
}

TEST(MemoryTables, AreMatchedByNameAndTakeTheDeclaredTypes) {
  EXPECT_EQ(TakenFrom({.rows = 1,
                       .columns = {{"to", std::vector<Value>{"7"}},
                                   {"colour", std::vector<Value>{"red"}},
                                   {"from", std::vector<int64_t>{4}}}}),
            R"(("4", 7))");
}

TEST(MemoryTables, AreRefusedIfTheyDoNotFit) {
  using testing::StartsWith;
  const MemoryTable::Series two{"", std::vector<Value>{1, "x"}};
  EXPECT_THAT(TakenFrom({.rows = 2, .columns = {two, two}}),
              StartsWith("links:2: error: column 2 takes an integer, not `x`"));
  EXPECT_THAT(TakenFrom({.rows = 2, .columns = {two}}),
              StartsWith("links: error: this table has 1 column, but its relation has 2"));
  EXPECT_THAT(TakenFrom({.rows = 3, .columns = {two, two}}),
              StartsWith("links: error: this table has 3 rows, but its column `` has 2"));
  EXPECT_THAT(TakenFrom({.rows = 1}), StartsWith("links: error: the rows of this table have no"));
  EXPECT_EQ(TakenFrom({}), "");
}

}  // namespace
}  // namespace reachdb
