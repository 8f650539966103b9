#include "formats/writers.h"

#include "formats/testing.h"

namespace reachdb {
namespace {

std::string Written(RowFormat format, const Heading& heading, const std::vector<Row>& rows) {
  const ScratchFile file("rows");
  Result<OutputFile> output = OutputFile::Create(file.path());
  const std::unique_ptr<RowWriter> writer = MakeRowWriter(format, *output);
  writer->Begin(heading);
  for (const Row& row : rows) writer->Write(row);
  EXPECT_TRUE(writer->End().ok());
  return file.contents();
}

TEST(Writers, KeepEachValueInOneField) {
  const Heading heading{"r", {"p", "q"}};
  const std::vector<Row> rows = {
      {"a\tb\n", -1.5}, {"=1+1", Value()}, {"x, \"y\"", Value(Value::List{"a", 2})}};
  EXPECT_EQ(Written(RowFormat::kTsv, heading, rows),
            "\"a\\tb\\n\"\t-1.5\n=1+1\t\nx, \"y\"\t[a, 2]\n");
  EXPECT_EQ(Written(RowFormat::kCsv, heading, rows),
            "p,q\n\"a\tb\n\",-1.5\n'=1+1,\n\"x, \"\"y\"\"\",\"[a, 2]\"\n");
  EXPECT_EQ(Written(RowFormat::kJson, heading, {rows[0], rows[1]}),
            "{\"p\": \"a\\tb\\n\", \"q\": -1.5}\n{\"p\": \"=1+1\", \"q\": null}\n");
}

TEST(Writers, NameTheRelationAmongSeveral) {
  const Heading heading{"r", {"relation"}, true};
  EXPECT_EQ(Written(RowFormat::kTsv, heading, {{1}}), "r\t1\n");
  EXPECT_EQ(Written(RowFormat::kCsv, heading, {{1}}), "relation,relation\nr,1\n");
  EXPECT_EQ(Written(RowFormat::kJson, heading, {{1}}),
            "{\"relation\": \"r\", \"relation_1\": 1}\n");
  EXPECT_EQ(Written(RowFormat::kTsv, {"r", {}}, {{}}), "()\n");
}

TEST(Writers, SortAlignAndDisarmATable) {
  const std::vector<Row> rows = {{"港", 10}, {"\x1b[m", Value()}, {"é\u009b", 9}};
  EXPECT_EQ(Written(RowFormat::kTable, {"r", {"port", "n"}}, rows),
            "port         n\n"
            "--------  ----\n"
            "\\u001b[m  NULL\n"
            "é\\u009b      9\n"
            "港          10\n"
            "(3 rows)\n");
  EXPECT_EQ(Written(RowFormat::kTable, {"r", {"n"}, true, true}, {{2}, {1}}),
            "r:\nn\n-\n2\n1\n(2 rows)\n");
}

TEST(Writers, WriteWhatReadsBackTheSame) {
  const std::vector<std::string> texts = {
      "a\tb", "a\nb",  "a\r\nb", "a\rb", "\"\t\"", " a ",       "a,b;c|d",
      "\"",   "\"q\"", "a\\tb",  "#a",   "# a",    "=1",        "'=1",
      "'a",   "-x",    "@x",     "007",  "é",      R"("a\tb")", R"("\"a\\tb\"")"};
  std::vector<Row> rows;
  std::string expected;
  for (const std::string& text : texts)
    expected += FactText("", rows.emplace_back(Row{text, 0.1, text}));
  const Heading heading{"r", {"p", "q", "r"}};
  const ScratchFile tsv("r.facts", Written(RowFormat::kTsv, heading, rows));
  EXPECT_EQ(ReadAll(TableFile(tsv.path())).rows, expected);
  const ScratchFile csv("r.csv", Written(RowFormat::kCsv, heading, rows));
  EXPECT_EQ(ReadAll(TableFile(csv.path())).rows, "p,q,r: " + expected);
  const ScratchFile json("r.jsonl", Written(RowFormat::kJson, heading, rows));
  EXPECT_EQ(ReadAll(TableFile(json.path())).rows, "p,q,r: " + expected);
}

TEST(Writers, ReportAFullDisk) {
  Result<OutputFile> output = OutputFile::Create("/dev/full");
  output->buffer() = "row\n";
  EXPECT_THAT(output->Flush().error().message, testing::HasSubstr("No space left"));
}

}  // namespace
}  // namespace reachdb
