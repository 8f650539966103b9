#include <bzlib.h>
#include <sqlite3.h>
#include <zlib.h>
#include <zstd.h>

#include <array>

#include "formats/testing.h"
#include "formats/text_file.h"

namespace reachdb {
namespace {

using namespace std::string_literals;

std::string Gzipped(const std::string& text) {
  const ScratchFile file("packed");
  gzFile packer = gzopen(file.path().c_str(), "wb");
  gzwrite(packer, text.data(), static_cast<unsigned>(text.size()));
  gzclose(packer);
  return file.contents();
}

std::string Bzipped(std::string text) {
  std::string packed(text.size() + 1000, '\0');
  auto size = static_cast<unsigned>(packed.size());
  BZ2_bzBuffToBuffCompress(packed.data(), &size, text.data(), static_cast<unsigned>(text.size()), 1,
                           0, 0);
  return packed.substr(0, size);
}

std::string Zstded(const std::string& text) {
  std::string packed(ZSTD_compressBound(text.size()), '\0');
  return packed.substr(0, ZSTD_compress(packed.data(), packed.size(), text.data(), text.size(), 1));
}

template <typename Unit>
std::string Wide(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (size_t i = 0; i < sizeof(Unit); ++i) {
      bytes += static_cast<char>(unit >> (8 * (big_endian ? sizeof(Unit) - 1 - i : i)));
    }
  }
  return bytes;
}

std::string SqliteImage(const std::string& script) {
  const ScratchFile file("made.db");
  sqlite3* database = nullptr;
  sqlite3_open(file.path().c_str(), &database);
  EXPECT_EQ(sqlite3_exec(database, script.c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
  sqlite3_close(database);
  return file.contents();
}

TEST(Encodings, GiveTheSameRows) {
  const std::string rows = R"((1, "é€𝄞"))";
  const std::u16string map =
      u"<osm version='0.6'><node id='1' lat='3' lon='4'/><node id='2' lat='5' lon='6'/>"
      u"<way id='1'><nd ref='1'/><nd ref='2'/><tag k='highway' v='é'/></way></osm>";
  const std::string nodes = "id,lat,lon: (1, 3, 4)(2, 5, 6)";
  const TableCase cases[] = {
      {"t.csv", "\ufeff1,é€𝄞\n", rows},
      {"t.csv", Wide<char16_t>(u"\ufeff1,é€𝄞\r\n", false), rows},
      {"t.csv", Wide<char16_t>(u"\ufeff1,é€𝄞\n", true), rows},
      {"t.csv", Wide<char16_t>(u"1,é€𝄞\n", false), rows},
      {"t.csv", Wide<char32_t>(U"\ufeff1,é€𝄞\n", false), rows},
      {"t.csv", Wide<char32_t>(U"\ufeff1,é€𝄞\n", true), rows},
      {"t.csv", "1,\xe9\x80𝄞\n", rows, "1:3: this is not UTF-8"},
      {"t.csv", "1,e\u0301\n", "(1, \"e\u0301\")", "NFD"},
      {"t.csv", Wide<char16_t>(u"\ufeff1,2\n3,4", false) + "x", "",
       "error 2:0: this UTF-16 text ends"},
      {"t.csv", Wide<char16_t>(u"\ufeff1,\xd800z\n", false), "",
       "error 1:0: this UTF-16 text holds"},
      {"t.osm#nodes", Wide<char16_t>(u"\ufeff<?xml version='1.0' encoding='UTF-8'?>" + map, false),
       nodes},
      {"t.osm#nodes", Wide<char16_t>(u"\ufeff<?xml version='1.0' encoding='UTF-16'?>" + map, true),
       nodes},
      {"t.csv", "version https://git-lfs.github.com/spec/v1\nsize 1\n", "",
       "error 0:0: this is a Git LFS pointer"},
      {"t.dot", "digraph {\na -> b\n}\n", "", "error 0:0: this is a Graphviz"},
      {"t.xlsx", "PK\3\4rest", "", "error 0:0: this is a zip archive"},
      {"t.csv", "\x7f\2\0\1\3"s, "", "error 0:0: this is not text"},
  };
  CheckTables(cases);
}

TEST(Archives, AreReadWholeOrRefused) {
  const std::string text = Repeated("1,2\n", 50'000);
  for (const std::string& packed : {Gzipped(text), Bzipped(text), Zstded(text)}) {
    const TableCase twice[] = {{"t.csv.gz", packed + packed, Repeated("(1, 2)", 100'000)}};
    CheckTables(twice);
    const ScratchFile cut("t", packed.substr(0, packed.size() - 1));
    EXPECT_THAT(ReadAll(TableFile(cut.path())).messages, testing::HasSubstr("is cut short"));
    const ScratchFile spoilt("t", packed + "trailing junk");
    EXPECT_THAT(ReadAll(TableFile(spoilt.path())).messages, testing::HasSubstr("is damaged"));
  }
  const TableCase cases[] = {
      {"t.GML.zst", Zstded("graph [ directed 1 edge [ source 1 target 2 ] ]"),
       "source,target: (1, 2)"},
      {"t.facts.gz", Gzipped(" a\t1\n"), R"((" a", 1))"},
      {"t.txt", "BZh 1\n", R"(("BZh", 1))"},
  };
  CheckTables(cases);
}

TEST(Json, ReadsObjectsAndArrays) {
  const TableCase cases[] = {
      {"t.jsonl", "{\"p\": 1, \"q\": \"\\u00e9\\ud834\\udd1e\"}\n\n{\"q\": true, \"p\": 2.5}",
       R"(p,q: (1, "é𝄞")(2.5, "true"))"},
      {"t", "{\"p\": \"a\"}\n{\"p\": \"b\", \"q\": \"c\"}\n", R"(p,q: ("a", null)("b", "c"))"},
      {"t.json", "[\n {\n  \"p\": [1, null]\n },\n {\"p\": {\"k\": [true, \"v\"]}}\n]",
       R"(p: ([1, null])("{\"k\": [true, \"v\"]}"))"},
      {"t.jsonl", "[1, 2]\n[3, 4]\n", "(1, 2)(3, 4)"},
      {"t.json", "[[1, 2], [3, 4]]", "(1, 2)(3, 4)"},
      {"t.jsonl", "{\"p\": \"12\"}", R"(p: ("12"))", "is read as text"},
      {"t.jsonl", "{\"p\": \"12\", \"q\": 3}", R"(p,q: (12, "3"))", "in the order `p`, `q`", "is"},
      {"t.jsonl", Repeated("{\"p\": 1}\n", 1000) + "{\"q\": 2}", "p: " + Repeated("(1)", 1000),
       "error 1001:6: the key `q`"},
      {"t.jsonl",
       Repeated("{\"p\": 1}\n", 1000) + "{\"q\": 2}",
       "q: " + Repeated("(null)", 1000) + "(2)",
       "no value in 1000 rows",
       "a",
       {"q"}},
      {"t.jsonl", "{\"p\": 1}\n{\"p\": NaN}", "", "error 2:7: `NaN` is not a JSON value"},
      {"t.jsonl", "{\"p\": 1, \"p\": 2}", "", "error 1:15: this record has the key `p` twice"},
      {"t.jsonl", "{\"p\": 1}\n{\"p\": 2", "", "error 2:1: expected `,` or `}`"},
      {"t.json", "[{\"p\": 1},", "", "error 1:1: expected `]`"},
      {"t.jsonl", "[1, 2]\n[3]\n", "", "error 2:4: this record has fewer"},
      {"t.jsonl", "{\"p\": " + Repeated("[", 100'000), "", "error 1:1007: values nest"},
  };
  CheckTables(cases);
}

TEST(Sqlite, ReadsATableOrAView) {
  const std::string one =
      SqliteImage(R"(CREATE TABLE "a""b"(p, q); INSERT INTO "a""b" VALUES (1, 'x'), (2.5, NULL))");
  const std::string two = SqliteImage(
      "CREATE TABLE t(p); INSERT INTO t VALUES (x'0aff'); CREATE VIEW v AS SELECT 7 AS n");
  const std::string endless = SqliteImage(
      "CREATE VIEW v AS WITH r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT max(n) n FROM r");
  const TableCase cases[] = {
      {"f.db", one, R"(p,q: (1, "x")(2.5, null))"},
      {"f.db.gz", Gzipped(one), R"(p,q: (1, "x")(2.5, null))"},
      {"f.db", one, R"(p,q: (1, "x"))", "error 2:0: column `p` takes an integer", "is"},
      {"f.db#V", two, "n: (7)"},
      {"f.db#t", two, R"(p: ("0aff"))", "a blob"},
      {"f.db", two, "", "error 0:0: this SQLite file has several tables (name one of `t`, `v`"},
      {"f.db#u", two, "", "error 0:0: there is no table `u`"},
      {"f.db", one.substr(0, one.size() / 2), "", "error 0:0: SQLite cannot read"},
      {"f.db", one.substr(0, one.size() - 9), "", "error 0:0: this SQLite file is cut short"},
      {"f.db.gz", Gzipped(one.substr(0, one.size() - 9)), "", "error 0:0: this SQLite file is cut"},
      {"f.db", one + "\n", R"(p,q: (1, "x")(2.5, null))"},
      {"f.db", endless, "n: ", "error 0:0: reading `v` passes the limit"},
  };
  CheckTables(cases);
}

TEST(TableFile, SurveysAPipeAndThenReadsIt) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  const std::string text = "p,q,r,s\n1,2.0,x,1\n2,3,y,z\n";
  ASSERT_EQ(write(ends[1], text.data(), text.size()), static_cast<ssize_t>(text.size()));
  close(ends[1]);
  TableFile file("/dev/fd/" + std::to_string(ends[0]));
  const Result<std::vector<Column>> columns = file.Survey({});
  close(ends[0]);
  ASSERT_TRUE(columns.ok()) << Brief(columns.error());
  std::string found;
  for (const Column& column : *columns)
    found += column.name + " " + std::string(Describe(column.type)) + ";";
  EXPECT_EQ(found, "p an integer;q a number;r a string;s any value;");
  EXPECT_EQ(ReadAll(file).rows, R"(p,q,r,s: (1, 2, "x", 1)(2, 3, "y", "z"))");
}

TEST(TableFile, NamesAMissingFileAndItsNeighbour) {
  const ScratchFile file("ferries.csv");
  EXPECT_THAT(
      ReadAll(TableFile(file.path() + "v")).messages,
      testing::HasSubstr("ferries.csvv`: No such file or directory (did you mean `ferries.csv`?)"));
}

TEST(TextFile, IsUtf8WithLineFeeds) {
  const ScratchFile file("p.dl", Wide<char16_t>(u"\ufeffa(\"é\").\r\n\r\nb.\rc.", false));
  const Result<Source> source = ReadTextFile(file.path());
  ASSERT_TRUE(source.ok());
  EXPECT_EQ(source->text, "a(\"é\").\n\nb.\nc.\n");
}

}  // namespace
}  // namespace reachdb
