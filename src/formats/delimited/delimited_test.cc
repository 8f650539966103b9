#include "formats/testing.h"

namespace reachdb {
namespace {

using namespace std::string_literals;

TEST(Delimited, FindsTheSeparator) {
  const TableCase cases[] = {
      {"t.csv", "1,2\n3,4\n", "(1, 2)(3, 4)"},
      {"t.csv", "1;2\n3;4", "(1, 2)(3, 4)"},
      {"t.csv", "1\t2\r\n3\t4\r\n", "(1, 2)(3, 4)"},
      {"t.txt", "1|2\r3|4\r", "(1, 2)(3, 4)"},
      {"t.txt", "  1   2 \n 3 \t 4\n", "(1, 2)(3, 4)"},
      {"t.txt", "1, 2\n3, 4\n", "(1, 2)(3, 4)"},
      {"t.txt", "\"Old Town\" mill 4\nmill quay 5\n",
       R"(("Old Town", "mill", 4)("mill", "quay", 5))"},
      {"t.txt", "Ayr,UK Rye,UK 4\nRye,UK Ely,UK 5\n",
       R"(("Ayr,UK", "Rye,UK", 4)("Rye,UK", "Ely,UK", 5))"},
      {"t.tsv", "Gate 1\tGate 2\nGate 2\tGate 3\n", R"(("Gate 1", "Gate 2")("Gate 2", "Gate 3"))"},
      {"t.csv", "Gate 1,Gate 2\nGate 2,Gate 3\n", R"(("Gate 1", "Gate 2")("Gate 2", "Gate 3"))", "",
       "aa"},
      {"t.txt",
       "a,b;c\nc,a;b\n",
       R"(("a,b", "c")("c,a", "b"))",
       "though commas would fit",
       "aa",
       {},
       false},
      {"t.csv", "sep=|\nsrc|dst\na,1|b,2\n", R"(src,dst: ("a,1", "b,2"))"},
      {"t.txt", "Old Town\nNew Quay\n", R"(("Old Town")("New Quay"))", "", "a"},
      {"t.csv", "name\nOld Town\nNew Quay\n", R"(name: ("Old Town")("New Quay"))"},
      {"t.txt", "1 2\n3 4\n", "", "error 1:3: this row has 2 fields, but its relation has 1", "a"},
      {"t.csv", "src,dst,\n1,2,\n3,4\n", "src,dst: (1, 2)(3, 4)"},
      {"t.facts", "1\t2 \n  \n3\t4\n", "(1, 2)(3, 4)", "", "ii"},
      {"t.csv", "Old Town,a\nOld Quay,a,b\nOld Mill,a\n", R"(("Old Town", "a"))", "error 2:12",
       "aa"},
      {"t.facts", "a \t2.5 \n", R"(("a ", 2.5))"},
      {"t.facts", "1 2\n3 4\n", "(1, 2)(3, 4)", "", "ii"},
  };
  CheckTables(cases);
}

TEST(Delimited, ReadsQuotes) {
  const TableCase cases[] = {
      {"t.csv", "1, \"a, \"\"b\"\"\" ,\" c \"\n", R"((1, "a, \"b\"", " c "))"},
      {"t.csv", "id,name\r\n1,\"a\r\n\r\n# b\"\r\n2,c\r\n", R"(id,name: (1, "a\n\n# b")(2, "c"))"},
      {"t.csv", "id,name\n1,\"a\r\nb\"\n", R"(id,name: (1, "a\r\nb"))"},
      {"t.csv", "\"1\",\"\",x\n2,y,\n", R"((1, "", "x")(2, "y", null))"},
      {"t.csv", "1,5\" pipe\n2,\"Big\" Sur\n", R"((1, "5\" pipe")(2, "\"Big\" Sur"))"},
      {"t.csv", "1,a\n2,\"b\n3,c\n", R"((1, "a"))", "error 2:3: this quote is never closed"},
      {"t.csv", "1,a\n2,\"b\n3,\"c\"\n", R"((1, "a"))", "error 2:3: the quoted field"},
      {"t.csv", "1,a\n2,\"b \\\"c\\\"\"\n", R"((1, "a"))", "error 2:3: the quoted field"},
      {"t.tsv", "1\t\"a\n2\tb\"\n", R"((1, "a\n2\tb"))", "runs from this line"},
      {"t.tsv", "1\t\"a\\nb\"\n", R"((1, "a\nb"))", "read as a tab or a line break"},
      {"t.tsv", "1\t\"a\n2\tb\n", R"((1, "\"a")(2, "b"))", "do not pair up"},
      {"t.tsv", "1\tC:\\new\\table\n", R"((1, "C:\\new\\table"))"},
      {"t.facts", "\"a\"\t b \n#c\t\n", R"(("\"a\"", " b ")("#c", ""))", "", "ss"},
  };
  CheckTables(cases);
}

TEST(Delimited, RecognisesAHeader) {
  const TableCase cases[] = {
      {"t.csv", "Source , Target\nx,y\n", R"(Source,Target: ("x", "y"))"},
      {"t.txt", "mast height\n1 20\n", "mast,height: (1, 20)", "taken to be a header"},
      {"t.csv", "x9,y7\n1,2\n", "x9,y7: (1, 2)", "taken to be a header"},
      {"t.csv", "q,r,\nb,c,1\n", R"(("q", "r", null)("b", "c", 1))", "taken to be data", "aaa"},
      {"t.csv", "Ferries,\nPort,Quay\nayr,rye\n", R"(Port,Quay: ("ayr", "rye"))", "1 title row",
       "aa"},
      {"t.csv", "ann,\nbo,ann\n", R"(("ann", null)("bo", "ann"))", "", "aa"},
      {"t.csv", "who,when\nann,2031-01-05\n", R"(who,when: ("ann", "2031-01-05"))"},
      {"t.csv", "a,b,w\na,b,1\n", R"(a,b,w: ("a", "b", 1))", "taken to be a header"},
      {"t.csv", "ann,bo\nbo,cy\n", R"(("ann", "bo")("bo", "cy"))"},
      {"t.csv", "node1,node2\nnode2,node3\n", R"(("node1", "node2")("node2", "node3"))"},
      {"t.csv", "a,b,n/a\nb,c,1\n", R"(("a", "b", "n/a")("b", "c", 1))", "`n/a` is read as text"},
      {"t.csv", "10.0.0.1,10.0.0.2\n10.0.0.3,10.0.0.4\n",
       R"(("10.0.0.1", "10.0.0.2")("10.0.0.3", "10.0.0.4"))"},
      {"t.csv", "a,b,#REF!\nb,c,1\n", R"(("a", "b", "#REF!")("b", "c", 1))", "read as text"},
      {"t.csv", "p,q\nr,s\n", R"(("p", "q")("r", "s"))", "pass --header", "aa"},
      {"t.csv", "Worker,Boss\nann,bo\nbo,cy\n", R"(Worker,Boss: ("ann", "bo")("bo", "cy"))",
       "pass --no-header", "aa"},
      {"t.csv", "p,q\nq,r\n", R"(p,q: ("q", "r"))", "", "aa", {}, true},
      {"t.csv", "src,dst\nq,r\n", R"(("src", "dst")("q", "r"))", "", "aa", {}, false},
      {"t.facts", "src\tdst\nq\tr\n", R"(("src", "dst")("q", "r"))"},
      {"t.csv", "src,dst\n", "src,dst: "},
      {"t.csv", "src,dst\n1,2\nsrc,dst\n3,4\n", "src,dst: (1, 2)(3, 4)", "3:0: this row repeats"},
      {"t.csv", "", "", "no rows", "aa"},
      {"t.facts", "", "", "", "aa"},
  };
  CheckTables(cases);
}

TEST(Delimited, SkipsTitlesCommentsAndBlankRows) {
  const TableCase cases[] = {
      {"t.csv", "Ferries,\n,\nsrc,dst\n1,2\n , \n\n3,4\n,\n", "src,dst: (1, 2)(3, 4)",
       "1 title row"},
      {"t.csv", "Made by,Ops\nYear,2031\n\nport,quay\n1,2\n", "port,quay: (1, 2)", "2 title rows"},
      {"t.csv", "Ends,,Size\nport,quay,km\na,b,2\n", R"(port,quay,km: ("a", "b", 2))",
       "1 title row"},
      {"t.txt", "Ferries of the bay\n1 2\n3 4\n5 6\n", "(1, 2)(3, 4)(5, 6)", "1 title row", "aa"},
      {"t.txt", "# it's \"odd\n% more\n1 2\n// and so on\n3 4\n", "(1, 2)(3, 4)"},
      {"t.txt", "# Ferries\n# Port\tQuay\n1\t2\n", "Port,Quay: (1, 2)"},
      {"t.csv", "```csv\nsrc,dst\n1,2\n```\n", "src,dst: (1, 2)"},
      {"t.csv", "#src,dst\na,b\n", R"(src,dst: ("a", "b"))"},
      {"t.csv", "#fff,1\nred,2\n#000,3\n", R"(("#fff", 1)("red", 2)("#000", 3))"},
      {"t.csv", "1,2\n#3,4\n5,6\n", "(1, 2)(5, 6)", "2:0: this line is skipped as a comment"},
      {"t.csv", "port,km\na,2\nTotal,2\n", R"(port,km: ("a", 2)("Total", 2))",
       "looks like a total"},
  };
  CheckTables(cases);
}

TEST(Delimited, TypesAValueByItsSpellingOrItsColumn) {
  const TableCase cases[] = {
      {"t.csv", "007,-3,1.50,1e3,null\n", R"(("007", -3, 1.5, 1000, "null"))"},
      {"t.csv", "007,+3,1.50,2.0\n", R"((7, 3, "1.50", 2))", "", "iisi"},
      {"t.csv", "1,2\n3,x\n", "(1, 2)", "error 2:3: column 2 takes an integer, not `x`", "ii"},
      {"t.csv", "1,2.5\n", "", "error 1:3: column 2 takes an integer", "ii"},
      {"t.csv", "1,99999999999999999999\n", "", "error 1:3: column 2 takes an integer", "ii"},
      {"t.csv", "1,2\n3,\n", "(1, 2)(3, null)", "2:3: column 2 has no value in 1 row"},
      {"t.csv", "1,2\n3,NaN\n", R"((1, 2)(3, "NaN"))", "2:3: `NaN` is read as text"},
      {"t.csv", "a;1,5\nb;1.234,25\nc;6.000\n", R"(("a", 1.5)("b", 1234.25)("c", 6000))",
       "decimal commas"},
      {"t.csv", "a;1\u00a0234,5\n", R"(("a", 1234.5))", "decimal commas"},
      {"t.csv", "a;1.234\n", R"(("a", 1.234))", "read as a decimal point"},
      {"t.csv", "a,\"1,234.5\"\nb,\"6,000\"\n", R"(("a", 1234.5)("b", 6000))", "thousands"},
      {"t.tsv", "1\t6,000\n", R"((1, "6,000"))", "`6,000` is read as text"},
      {"t.csv", "1;10.0.0.1\n2;10.1.2.3\n", R"((1, "10.0.0.1")(2, "10.1.2.3"))"},
      {"t.tsv", "1\t[a b, [2], \"c,d\"]\n", R"((1, ["a b", [2], "c,d"]))", "read as lists"},
      {"t.tsv", "1\t[gone]\n2\tann\n", R"((1, "[gone]")(2, "ann"))"},
      {"t.facts", "[1, x]\nnil\n", R"(([1, "x"])([]))", "", "l"},
      {"t.csv", "1,.5\n2,-.25\n3,1.5\n", "(1, 0.5)(2, -0.25)(3, 1.5)", "1:3: a fraction with no"},
      {"t.csv", "1,5\n2,NULL\n3,NA\n", R"((1, 5)(2, "NULL")(3, "NA"))",
       "2:3: `NULL` is read as text"},
      {"t.csv", "1,.7z\n2,.gz\n3,.1\n", R"((1, ".7z")(2, ".gz")(3, ".1"))"},
      {"t.csv", "1,a\0\0\n"s, R"((1, "a"))"},
  };
  CheckTables(cases);
}

TEST(Delimited, RefusesRowsOfAnotherWidth) {
  const TableCase cases[] = {
      {"t.csv", "src,dst\n1,2,3\n4,5,6\n",
       "src,dst: ", "error 2:5: this row has 3 fields, but the header has 2"},
      {"t.facts", "1\t2\n3\n", "(1, 2)", "error 2:2: this row has 1 field", "aa"},
      {"t.csv", "7\n1,2\n3,4\n", "", "error 1:2: this row has 1 field", "aa"},
      {"t.csv", "a\na,b\nb,c\n", "", "error 1:2: this row has 1 field", "aa"},
      {"t.csv", "src,dst,km\n1,2,3\n", "",
       "error 1:0: this file has 3 columns, but its relation has 2", "aa"},
      {"t.csv", Repeated("1,", 70'000), "", "error 1:0: this row is past the limit"},
      {"t.csv", Repeated("1,", 65), "", "error 1:0: 65 columns are past a relation's limit"},
  };
  CheckTables(cases);
}

TEST(Delimited, KeepsItsHabitsPastTheSample) {
  const TableCase cases[] = {
      {"t.csv", Repeated("1;2\n", 40'000) + "3;0,5\n", Repeated("(1, 2)", 40'000) + "(3, 0.5)",
       "40001:3: this column is read with decimal commas"},
      {"t.csv", Repeated("1,2\n", 2000) + "3\n", Repeated("(1, 2)", 2000), "error 2001:2"},
      {"t.txt", Repeated("# a remark, at length\n", 3000) + "1 2\n", "(1, 2)"},
  };
  CheckTables(cases);
}

TEST(Delimited, PicksColumns) {
  const TableCase cases[] = {
      {"t.csv", "P,q,r\n1,2,3\n", "r,P: (3, 1)", "", "aa", {"r", "p"}},
      {"t.txt",
       "1\t2\n3\t4\t5\n6\t7\n",
       "(1, 2)(3, 4)(6, 7)",
       "2:0: rows differ",
       "aa",
       {"1", "2"}},
      {"t.txt", "1\t2\n3\n6\t7\n", "(2)", "error 2:2", "a", {"2"}},
      {"t.txt", "9 1 2\n", "(1, 2)", "", "aa", {"2", "3"}},
      {"t.txt", "# p q\n1 2\n", "q: (2)", "", "a", {"q"}},
      {"t.csv",
       "port,quay\n1,2\n",
       "",
       "error 1:0: there is no column `prot` (did you mean `port`?)",
       "a",
       {"prot"}},
      {"t.csv", "1,2\n", "", "error 1:0: this file has no header", "a", {"p"}},
      {"t.csv", "p,p\n1,2\n", "", "error 1:0: several columns", "a", {"p"}},
      {"t.csv#nodes", "1,2\n", "", "error 0:0: this file has no part"},
  };
  CheckTables(cases);
}

TEST(Delimited, MatchesAHeaderToTheNamesOfTheRelation) {
  const ScratchFile file("t.csv", "quay,km,PORT\n1,2,3\n");
  const Reading reading = ReadAll(TableFile(file.path()), {.expected = {{{"port"}, {"quay"}}}});
  EXPECT_EQ(reading.rows, "PORT,quay: (3, 1)");
  EXPECT_THAT(reading.messages, testing::HasSubstr("takes `PORT`, `quay`"));
}

TEST(Delimited, TakesAStatedSeparatorAndRowsOfNoColumns) {
  const ScratchFile file("t.facts", "1::a b\n");
  EXPECT_EQ(ReadAll(TableFile(file.path()), {.separator = "::"}).rows, R"((1, "a b"))");
  const ScratchFile nullary("t.facts", "()\n");
  EXPECT_EQ(ReadAll(TableFile(nullary.path()), {.expected = std::vector<Column>()}).rows, "()");
}

}  // namespace
}  // namespace reachdb
