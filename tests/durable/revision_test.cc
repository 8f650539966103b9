// Questions over a live database, and changes to its program.

#include "durable/helpers.h"

namespace reachdb {
namespace {

constexpr const char* kFares = R"(
  CREATE TABLE fare(a TEXT, b TEXT, cents INT, PRIMARY KEY (a, b));
  CREATE TABLE stop(name TEXT PRIMARY KEY);
  CREATE TABLE gate(name TEXT REFERENCES stop);
  CREATE VIEW origins AS SELECT a FROM fare;
  CREATE VIEW cheapest AS SELECT * FROM fare ORDER BY cents LIMIT 1;
  INSERT INTO fare VALUES ('x', 'y', 250), ('x', 'z', 199), ('y', 'z', 300);
  INSERT INTO stop VALUES ('x'), ('y'); INSERT INTO gate VALUES ('x'), ('y');
  SELECT count(*) FROM origins;
)";

Lines Asked(Database& database, const std::string& question) {
  const Answer answer = Must(database.Ask({question, "question"}));
  Lines lines;
  for (const Row& row : answer.rows) lines.push_back(Spaced(row));
  if (!answer.output.ordered) std::ranges::sort(lines);
  return lines;
}

TEST(Questions, GiveTheSameWhateverIsLive) {
  for (const Lines& outputs : {Lines{"reach"}, Lines{"link"}, Lines{"far", "link"}, Lines{}}) {
    Database database = Must(Database::Open(
        {std::string(kClosure) + "far(X) :- reach(a, X), !link(a, X). link(a, b). link(x, y)."}));
    Must(database.Revise({.outputs = outputs}));
    Feed(database, "+link(b, c)\n+link(c, d)\n-link(x, y)\n+reach(d, e)");
    EXPECT_THAT(Asked(database, "?- reach(X, c)."), ElementsAre("a c", "b c"));
    EXPECT_THAT(Asked(database, "?- reach(d, _)."), ElementsAre("d e"));
    EXPECT_THAT(Asked(database, "?- far(X), !reach(X, d)."), ElementsAre("d"));
    EXPECT_THAT(Asked(database, "n(X, count<Y>) :- reach(X, Y), X < \"c\"."),
                ElementsAre("a 3", "b 2"));
    EXPECT_THAT(Asked(database, "SELECT y FROM reach WHERE x = 'a' ORDER BY y DESC LIMIT 2"),
                ElementsAre("d", "c"));
    EXPECT_THAT(Sorted(database, "reach", {{1, "d"}}), ElementsAre("a d", "b d", "c d"));
    EXPECT_THAT(Sorted(database, "far"), ElementsAre("c", "d"));
  }
}

TEST(Questions, KeepSqlsMeaning) {
  Database database = Must(Database::Open({kFares, "fares.sql"}));
  EXPECT_THAT(Asked(database, "SELECT * FROM origins"), ElementsAre("x", "x", "y"));
  EXPECT_THAT(Asked(database, "select cents / 100 from FARE where b = 'y'"), ElementsAre("2"));
  EXPECT_THAT(Asked(database, "SELECT * FROM stop WHERE name = 'x'"), ElementsAre("x"));
  EXPECT_THAT(Asked(database, "?- origins(A)."), ElementsAre("x", "y"));
  EXPECT_THAT(Sorted(database, "origins", {{0, "x"}}), ElementsAre("x", "x"));
  EXPECT_THAT(Sorted(database, "cheapest", {{1, "y"}}), IsEmpty());
  EXPECT_THAT(Sorted(database, "RESULT"), ElementsAre("3"));
  const Answer first = Must(database.Ask({"TABLE fare"}, 1));
  EXPECT_EQ(first.rows.size(), 1U);
  EXPECT_EQ(first.count, 3U);
}

TEST(Questions, FollowPathsInAnyDialect) {
  Database database = Must(Database::Open({R"(
    .decl edge(a: symbol, b: symbol, label: symbol, km: number)
    .decl result(a: symbol)
    edge("a", "b", "road", 2). edge("b", "c", "ferry", 5). edge("a", "c", "ferry", 9).
    result(a) :- edge(a, _, _, _).
    .output result)"}));
  EXPECT_THAT(Asked(database, "?- edge[road?.ferry](a, X, Km)."), ElementsAre("c 7"));
  EXPECT_THAT(Asked(database, "SELECT DISTINCT a FROM edge WHERE km > 5"), ElementsAre("a"));
}

TEST(Questions, ThatAreWrongSayWhy) {
  Database database = Must(Database::Open({kClosure}));
  for (const auto& [question, complaint] : std::map<std::string, std::string>{
           {"?- raech(X, Y).", "did you mean `reach`"},
           {"?- reach(X).", "2 columns"},
           {"?- reach(X, Y), elsewhere(X).", "unknown relation `elsewhere`"},
           {"link(a, b). ?- reach(X, Y).", "cannot add to `link`"},
           {"?- reach(X, Y). ?- link(X, Y).", "one relation"},
           {".include \"rules.dl\"", "cannot read a file"},
           {".decl t(a: number)\n.input t\n.output t", "cannot read a file"},
           {"SELECT 1; INSERT INTO link VALUES (1, 2)", "cannot insert"},
           {"", "one relation"}}) {
    EXPECT_THAT(ErrorOf(database.Ask({question})), HasSubstr(complaint)) << question;
  }
  EXPECT_THAT(ErrorOf(database.Read("link", {}, {{2, 1}})), HasSubstr("only 2 columns"));
}

TEST(Revisions, KeepFactsThatNoRuleNames) {
  SimulatedDisk disk;
  {
    Database database = Must(OpenOn(disk, {kClosure}));
    Feed(database, "+link(1, 2) ttl 7\n+link(2, 3)");
    Must(database.Revise({.program = {{{"up(X) :- node(X)."}}}}));
    EXPECT_THAT(ErrorOf(database.Count("reach")), HasSubstr("not an output"));
  }
  Database database = Must(OpenOn(disk, {"back(Y, X) :- link(X, Y)."}));
  EXPECT_THAT(Sorted(database, "back"), ElementsAre("2 1", "3 2"));
  EXPECT_EQ(database.next_expiry(), 7);
  EXPECT_EQ(database.relations().size(), 2U);
}

TEST(Revisions, ThatDoNotFitTheFactsChangeNothing) {
  SimulatedDisk disk;
  Database database = Must(OpenOn(disk, {kClosure}));
  Feed(database, "+link(1, 2)\n+link(1, 3)");
  const std::string bytes = disk.Bytes(kDataName);
  for (const auto& [program, complaint] : std::vector<std::pair<ProgramText, std::string>>{
           {{"p(X) :- link(X, _, _)."}, "3 columns"},
           {{"CREATE TABLE link(a TEXT, b TEXT)", "p.sql"}, "takes a string"},
           {{"CREATE TABLE link(a INT PRIMARY KEY, b INT)", "p.sql"}, "same key"},
           {{"CREATE VIEW link AS SELECT 1, 2 AS b", "p.sql"}, "takes no facts"},
           {{"p(X / 0) :- link(X, _)."}, "zero"}}) {
    EXPECT_THAT(ErrorOf(database.Revise({.program = {{program}}})), HasSubstr(complaint));
  }
  EXPECT_EQ(disk.Bytes(kDataName), bytes);
  EXPECT_EQ(database.version(), 2U);
  EXPECT_THAT(Sorted(database, "reach"), ElementsAre("1 2", "1 3"));
}

TEST(Revisions, InsertOnlyTheFactsThatAreNewToTheText) {
  Lines notes;
  const Options options{.on_note = [&](const Error& note) { notes.push_back(note.message); }};
  Database database = Must(Database::Open({"n(1). n(2). n(3)."}, options));
  Feed(database, "-n(1)");
  Must(database.Revise({.program = {{{"n(1). n(2). n(4)."}}}}));
  EXPECT_THAT(Sorted(database, "n"), ElementsAre("2", "3", "4"));
  EXPECT_THAT(notes, ElementsAre(HasSubstr("`n(3)`, will stay")));
}

TEST(Revisions, JoinPartsInBothLanguages) {
  SimulatedDisk disk;
  {
    Database database = Must(OpenOn(disk, {kFares, "fares.sql"}));
    std::vector<ProgramText> parts = database.program();
    parts.push_back({"trip(A, B, min<C>) :- fare(A, B, C).", "one"});
    parts.push_back({"trip(A, C, X + Y) :- trip(A, B, X), fare(B, C, Y), origins(B).", "two"});
    parts.push_back({"CREATE VIEW dear AS SELECT a, b FROM trip WHERE c > 280", "three.sql"});
    Must(database.Revise({.program = parts, .outputs = Lines{"dear", "origins"}}));
    Feed(database, "+fare(x, z, 900)");
    EXPECT_THAT(Sorted(database, "dear"), ElementsAre("x z", "y z"));
    parts.pop_back();
    Must(database.Revise({.program = parts}));
    EXPECT_EQ(database.outputs().size(), 1U);
  }
  Database database = Must(OpenOn(disk, {kFares, "fares.sql"}));
  EXPECT_THAT(Sorted(database, "trip"), ElementsAre("x y 250", "x z 550", "y z 300"));
}

}  // namespace
}  // namespace reachdb
