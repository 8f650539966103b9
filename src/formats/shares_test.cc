#include "formats/shares.h"

#include <array>
#include <string_view>

#include "base/random.h"
#include "base/text.h"
#include "formats/testing.h"

namespace reachdb {
namespace {

// None if any reader gives up.
std::optional<Reading> ReadInShares(const std::string& path, uint32_t count) {
  Reading reading;
  std::vector<ShareReport> reports;
  for (uint32_t number = 0; number < count; ++number) {
    const auto report = ReadShare(path, {}, {number, count}, [&](const Row& row) {
      reading.rows += FactText("", row);
      return true;
    });
    if (!report) return std::nullopt;
    reports.push_back(*report);
  }
  const ShareReport whole = CombineShares(reports).value_or(ShareReport());
  std::string names;
  for (const std::string& name : whole.column_names) names += name.empty() ? "" : name + ",";
  if (!names.empty()) reading.rows.insert(0, names.substr(0, names.size() - 1) + ": ");
  for (const Error& note : whole.notes) reading.messages += "note " + Brief(note) + "\n";
  return reading;
}

// Tells whether the shares were read.
bool SharesMatchOneReader(const std::string& name, const std::string& contents, uint32_t count) {
  const ScratchFile file(name, contents);
  const Reading one = ReadAll(TableFile(file.path()));
  const std::optional<Reading> many = ReadInShares(file.path(), count);
  if (!many) return false;
  EXPECT_TRUE(many->rows == one.rows);
  EXPECT_EQ(many->messages, one.messages);
  return true;
}

// A table of about kHeadRows rows, in which `|` stands for the separator and `$` for the line end.
std::string RandomPattern(Random& random) {
  constexpr auto kOddRows = std::to_array<std::string_view>(
      {"7|",        "|7",        "7|word",        "7|1.5",   "7|1.234.567",
       "7|\"1,5\"", "7|a,b",     "7|\"a$1|2$b\"", "",        "7|\"a\nb\"",
       "7|\"open",  "# remark",  "#7|7",          "from|to", "total|9",
       "7|8|9",     "7|caf\xe9", "7|\"a\"\"b\"",  "7|NA",    "\xef\xbb\xbf 7|8"});
  std::string pattern = random.Below(2) == 0 ? "from|to$" : "";
  const uint64_t rows = kHeadRows - 3 + random.Below(40);
  const std::array odd = {kOddRows.at(random.Below(kOddRows.size())),
                          kOddRows.at(random.Below(kOddRows.size()))};
  for (uint64_t row = 0; row < rows; ++row) {
    const bool is_odd = random.Below(row < kHeadRows ? 1500 : 6) == 0;
    pattern += is_odd ? std::string(odd.at(random.Below(2))) : std::to_string(row) + "|5";
    if (row + 1 < rows || random.Below(2) == 0) pattern += '$';
  }
  return pattern;
}

TEST(Shares, GiveWhatOneReaderGivesOrGiveUp) {
  size_t read = 0;
  constexpr size_t kTrials = 60;
  for (uint64_t seed = 0; seed < kTrials; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const std::string pattern = RandomPattern(random);
    const std::string separator(1, std::string_view(",;\t ").at(random.Below(4)));
    const std::string end = std::array{"\n", "\r\n", "\r"}.at(random.Below(3));
    std::string contents;
    for (const char byte : pattern) {
      contents += byte == '|' ? separator : (byte == '$' ? end : std::string(1, byte));
    }
    const char* const name = separator == "\t" && random.Below(2) == 0 ? "t.facts" : "t.csv";
    read += SharesMatchOneReader(name, contents, 1 + random.Below(6)) ? 1 : 0;
  }
  EXPECT_GT(read, kTrials / 3);
  EXPECT_LT(read, kTrials);
}

TEST(Shares, PlaceANoteAboutAWholeColumnAtItsLine) {
  const std::string rows = Repeated("1,2\r\n", 2 * kHeadRows);
  const ScratchFile file("t.csv", rows + "3,\r\n4,\r\n");
  EXPECT_THAT(ReadInShares(file.path(), 4).value_or(Reading()).messages,
              testing::StartsWith("note 2001:3: column 2 has no value in 2 rows"));
}

TEST(Shares, AreNotTakenInByRowsInsideAQuotedField) {
  const std::string rows = Repeated("1,a\n", kHeadRows);
  EXPECT_FALSE(SharesMatchOneReader("t.csv", rows + "2,\"" + rows + "\"\n", 2));
}

TEST(Shares, GiveUpWhereOneSettlesADecimalMark) {
  const std::string rows = Repeated("1;2\n", kHeadRows);
  EXPECT_FALSE(SharesMatchOneReader("t.csv", rows + "1;a,b\n" + rows + "1;1.234.567\n", 2));
}

TEST(Shares, AreOnlyOfPlainDelimitedText) {
  const auto traits = [](const std::string& name, const std::string& contents) {
    return InspectTable(ScratchFile(name, contents).path()).value_or(FileTraits());
  };
  EXPECT_TRUE(traits("t.txt", "1 2\n").is_divisible);
  EXPECT_FALSE(traits("t.jsonl", "{\"a\": 1}\n").is_divisible);
  EXPECT_FALSE(traits("t.csv", std::string("\xff\xfe\x31\0\n\0", 6)).is_divisible);
  EXPECT_FALSE(InspectTable("-"));
}

}  // namespace
}  // namespace reachdb
