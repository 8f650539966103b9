#include <array>
#include <random>

#include "formats/testing.h"

namespace reachdb {
namespace {

// Every row with its place, and every message. Counts the rows that came in bulk.
std::string Transcript(const TableFile& file, TableOptions options, size_t* in_bulk) {
  std::string text;
  options.on_note = [&](const Error& note) { text += note.ToString(); };
  const Status status = [&]() -> Status {
    REACHDB_ASSIGN(const auto table, file.Open(options));
    const auto write = [&](const Row& row) {
      const Place place = table->FieldPlace(row.size() - 1);
      text += FactText("", row) + Brief({.place = place}) + place.text + "\n";
    };
    for (Row row;;) {
      REACHDB_ASSIGN(const bool more, table->Next(row));
      if (!more) return {};
      write(row);
      while (in_bulk != nullptr) {
        REACHDB_ASSIGN(const PlainRows rows, table->NextPlainRows());
        if (rows.count == 0) break;
        *in_bulk += rows.count;
        for (size_t i = 0; i < rows.count; ++i) {
          table->PointAt(i);
          write(rows.ToRow(i));
        }
      }
    }
  }();
  return status.ok() ? text : text + status.error().ToString();
}

class RandomTableFile {
 public:
  explicit RandomTableFile(unsigned seed) : random_(seed) {}

  template <typename... Texts>
  std::string OneOf(Texts... texts) {
    return std::array<std::string, sizeof...(texts)>{std::move(texts)...}.at(random_() %
                                                                             sizeof...(texts));
  }

  // A letter of `kinds` for each column: integer, number or string.
  std::string Contents(const std::string& kinds, size_t rows) {
    const std::string separator = OneOf(",", ",", "\t", "\t", ";", " ", "|");
    const std::string end = OneOf("\n", "\n", "\r\n");
    const std::string header = "src" + separator + "label" + separator + "cost" + end;
    std::string text = OneOf("", header);
    for (size_t row = 0; row < rows; ++row) {
      if (random_() % 40 == 0) text += OneOf(end, "# remark" + end, "\r", header);
      for (const char kind : kinds)
        text += (random_() % rows < 2 ? Odd() : Usual(kind)) + separator;
      text.replace(text.size() - 1, 1, end);
    }
    return text.substr(0, text.size() - (random_() % 2));
  }

 private:
  std::string Usual(char kind) {
    if (kind == 's') return OneOf("road", "Sum", "total", "a1", "_x", "e5", "src", "x-y.z");
    const std::string whole = OneOf("", "", "-") + std::to_string(random_() >> (random_() % 32));
    return kind == 'i' ? whole : whole + OneOf("", ".0", ".5", ".250", ".12345678901234567");
  }

  std::string Odd() {
    return OneOf("", "007", "-", "-0", "1.", ".5", "1e3", "1,5", "1.500", "+1", " 7", "7 ", "a b",
                 "a ", "\"q\"", "'=1", "[1]", "NA", "caf\xC3\xA9", "\xE9", "9007199254740993",
                 "99999999999999999999", "999999999999999", "1234567890123456", "12345678/",
                 "1:", "abcdefgh{", "abcdefghijklmnop`Q", "0000000012", "10.0.0.1", "#",
                 "0." + std::string(400, '0') + "1");
  }

  std::mt19937 random_;
};

TEST(PlainRows, AreWhatReadingEachRowGives) {
  size_t in_bulk = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    RandomTableFile maker(seed);
    const std::string kinds = maker.OneOf("isn", "sii", "nns", "iii", "sss");
    const ScratchFile file(maker.OneOf("t.csv", "t.tsv", "t.facts", "t.txt"),
                           maker.Contents(kinds, seed % 100 == 0 ? 8000 : 30));
    TableOptions options;
    if (seed % 3 == 1) options.picked = {maker.OneOf("3", "2"), maker.OneOf("1", "2")};
    if (seed % 3 == 2) {
      options.expected.emplace();
      for (const char kind : maker.OneOf(kinds, kinds, "sss", "nnn")) {
        options.expected->push_back({"", static_cast<ColumnType>(std::string("ains").find(kind))});
      }
    }
    ASSERT_EQ(Transcript(TableFile(file.path()), options, &in_bulk),
              Transcript(TableFile(file.path()), options, nullptr))
        << "seed " << seed;
  }
  EXPECT_GT(in_bulk, 5000U);
}

}  // namespace
}  // namespace reachdb
