#include "formats/updates.h"

#include <array>

#include "formats/testing.h"

namespace reachdb {
namespace {

std::string Described(const Transaction& transaction) {
  std::string text = transaction.time ? "time " + ToText(*transaction.time) : "";
  for (const Update& update : transaction.updates) {
    text +=
        (update.kind == Update::Kind::kInsert ? "+" : "-") + FactText(update.relation, update.row);
    if (update.lifetime) text += "ttl " + ToText(*update.lifetime);
  }
  return "{" + text + "}";
}

std::string ReadUpdates(const std::string& path) {
  Result<UpdateReader> reader = UpdateReader::Open(path);
  std::string text;
  for (Transaction transaction;;) {
    const Result<bool> more = reader->Next(transaction);
    if (!more.ok()) return text + Brief(more.error());
    if (!*more) return text + ".";
    text += Described(transaction);
  }
}

TEST(Updates, AreReadATransactionAtATime) {
  const std::pair<std::string, std::string> cases[] = {
      {"", "."},
      {"+e(a, \"b#\\n\", -1.5) # why\n\n - e( 007,null , [1, [x]] ).\n",
       R"({+e("a", "b#\n", -1.5)}{-e("007", null, [1, ["x"]])}.)"},
      {"\ufeffBEGIN;\r\n+e(@10.0.0.1, 'x y') ttl 2.5\r\n-e()\r\ncommit\r\ntime 45",
       R"({+e("10.0.0.1", "x y")ttl 2.5-e()}{time 45}.)"},
      {"begin\ncommit\n", "{}."},
      {"+e(1)\nbegin\n+e(2)\n", "{+e(1)}2:0: this `begin` has no `commit`"},
      {"begin\nbegin\n", "2:1: `begin` cannot stand inside"},
      {"begin\ntime 1\n", "2:1: `time` cannot stand inside"},
      {"commit\n", "1:1: this `commit` has no `begin`"},
      {"comit\n",
       "1:1: expected `+`, `-`, `begin`, `commit` or `time`, found `comit` (did you mean "
       "`commit`?)"},
      {"+e(Old Town)", "1:8: expected `,` or `)`, found `Town` (put a value"},
      {"+e(1,,2)", "1:6: expected a value"},
      {"+e(1", "1:5: expected `,` or `)`, found the end of the line"},
      {"+e(\"a)", "1:4: this string has no closing quote"},
      {"+e(\"\\q\")", "1:5: unknown escape"},
      {"+e(“a”)", "1:4: `“a”` begins with a curly quote"},
      {"+e(1) +e(2)", "1:7: expected the end of the line"},
      {"+e(1) ttl soon", "1:11: expected a number of seconds"},
      {"-e(1) ttl 3", "1:7: a deletion has no lifetime"},
      {"time -1", "1:6: expected a number of seconds"},
      {"+e(" + Repeated("[", 100'000), "1:1004: values nest"},
      {"+e(" + Repeated("1,", 100), "1:132: this fact is past the limit"},
  };
  for (const auto& [text, expected] : cases) {
    const ScratchFile file("updates", text);
    EXPECT_THAT(ReadUpdates(file.path()), testing::StartsWith(expected)) << text.substr(0, 80);
  }
}

TEST(Updates, NoteADeletionThatLooksLikeAPattern) {
  const ScratchFile file("updates", "-e(a, _)\n-e(a, \"_\")\n+e(a, _)\n-e(*, a)\n-e(a_b, c)\n");
  std::vector<size_t> lines;
  Result<UpdateReader> reader =
      UpdateReader::Open(file.path(), [&](const Error& note) { lines.push_back(note.place.line); });
  Transaction transaction;
  while (*reader->Next(transaction)) EXPECT_EQ(transaction.updates.size(), 1U);
  EXPECT_THAT(lines, testing::ElementsAre(1, 4));
}

// A reader that looked ahead would block here, since the pipe stays open.
TEST(Updates, NeedNothingPastTheirLastLine) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  Result<UpdateReader> reader = UpdateReader::Open("/dev/fd/" + std::to_string(ends[0]));
  const std::pair<std::string, std::string> steps[] = {
      {"+e()\n", "{+e()}"}, {"begin\r\n-e()\r\ncommit\r", "{-e()}"}, {"\ntime 1\n", "{time 1}"}};
  Transaction transaction;
  for (const auto& [text, expected] : steps) {
    ASSERT_EQ(write(ends[1], text.data(), text.size()), static_cast<ssize_t>(text.size()));
    ASSERT_TRUE(*reader->Next(transaction));
    EXPECT_EQ(Described(transaction), expected);
  }
  EXPECT_EQ(transaction.place.line, 5U);
  for (const int end : ends) close(end);
}

TEST(Updates, AreParsedFromAString) {
  EXPECT_EQ(ParseFact("e(a, 2)", "fact")->row, (Row{"a", 2}));
  EXPECT_EQ(ParseUpdate("-e(a)", "change")->kind, Update::Kind::kDelete);
  EXPECT_THAT(Brief(ParseFact("+e(a)", "fact").error()), testing::HasSubstr("no sign"));
  EXPECT_THAT(Brief(ParseUpdate("e(a)", "change").error()), testing::HasSubstr("`+` or `-`"));
}

TEST(Changes, ReadBackAsUpdates) {
  const Row row = {"a\t\"\1é", "12", 1e300, Value(), Value(Value::List{1, "null"})};
  const ScratchFile file("changes");
  Result<OutputFile> output = OutputFile::Create(file.path());
  ChangeWriter writer(*output);
  ASSERT_TRUE(writer.Commit().ok());
  writer.Write("e", true, row);
  writer.Write("odd name", false, {});
  ASSERT_TRUE(writer.Commit().ok());
  EXPECT_THAT(file.contents(), testing::StartsWith("begin\ncommit\nbegin\n+e("));
  EXPECT_EQ(ReadUpdates(file.path()), "{}{+" + FactText("e", row) + "-odd name()}.");
}

}  // namespace
}  // namespace reachdb
