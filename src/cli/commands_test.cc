#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

// Runs the built program from a shell, as its users do.
namespace reachdb {
namespace {

// Each script starts in a folder of its own with these files, and stops at its first failure.
constexpr const char* kPrelude = R"(
set -eo pipefail
echo 'reach(X, Y) :- link(X, Y). reach(X, Z) :- reach(X, Y), link(Y, Z).' > reach.dl
echo 'n(0). n(Y) :- n(X), Y = X + 1.' > endless.dl
printf '.decl a(x: number)\n.decl b(x: number)\n.input a\n.output b\nb(x) :- a(x).\n' > typed.dl
printf '1\t2\n2\t3\n' > link.facts
)";

struct Script {
  std::string name;
  std::string text;
  std::string output;
  std::string message;  // Part of standard error, which is otherwise empty.
  int status = 0;
};

void PrintTo(const Script& script, std::ostream* out) { *out << script.name; }

std::string Contents(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

class ScriptTest : public testing::TestWithParam<Script> {};

TEST_P(ScriptTest, Behaves) {
  const Script& script = GetParam();
  std::string folder = testing::TempDir() + "reachdb-XXXXXX";
  ASSERT_NE(mkdtemp(folder.data()), nullptr);
  std::ofstream(folder + "/.script") << kPrelude << script.text;
  const std::string command = "cd '" + folder + "' && PATH='" REACHDB_BINARY_DIR "':$PATH " +
                              "bash .script < /dev/null > .output 2> .messages";
  const int outcome = std::system(command.c_str());
  const std::string messages = Contents(folder + "/.messages");
  EXPECT_EQ(WEXITSTATUS(outcome), script.status) << messages;
  EXPECT_EQ(Contents(folder + "/.output"), script.output);
  EXPECT_THAT(messages, testing::HasSubstr(script.message));
  EXPECT_EQ(messages.empty(), script.message.empty()) << messages;
  std::filesystem::remove_all(folder);
}

std::string ScriptName(const testing::TestParamInfo<Script>& info) { return info.param.name; }

std::vector<Script> InputScripts() {
  return {
      {"Folder", "reachdb run reach.dl -F . -j 4 | sort", "1\t2\n1\t3\n2\t3\n"},
      {"NamedFilesAddUpAndOverrideTheFolder",
       "echo 5 6 > a; echo 7 8 | reachdb run reach.dl -F . -i link=a -i link=- | sort",
       "5\t6\n7\t8\n"},
      {"PickedColumns",
       "printf 'b,x=y,a\n1,2,3\n' > f.csv; reachdb run reach.dl -i 'link(a, x=y)=f.csv'", "3\t2\n"},
      {"CompressedFileInTheFolder", "gzip link.facts; reachdb run reach.dl -F . | wc -l", "3\n"},
      {"SqlSurveysAPipe",
       "echo 'SELECT sum(km) FROM road' > q.sql; printf 'id,km\n1,2\n2,3\n' | reachdb run q.sql -i "
       "Road=-",
       "5\n"},
      {"RepeatedRows", "cat link.facts link.facts > f; reachdb run reach.dl -i link=f | wc -l",
       "3\n", "f:3: note: this row and 1 more are repeated"},
      {"RepeatedKey",
       "echo 'CREATE TABLE t(k INT PRIMARY KEY, v INT); SELECT v FROM t' > q.sql\n"
       "printf '1\t2\n1\t3\n' > t.facts; reachdb run q.sql -F .",
       "3\n", "t.facts:2: note: this row is loaded in place of an earlier row"},
      {"OnlyDeclaredInputsAreLoaded", "echo 1 > a.facts; echo 2 > b.csv; reachdb run typed.dl -F .",
       "1\n"},
      {"DeclaredInputIsMissing", "reachdb run typed.dl", "", "there is no file `a.facts`", 1},
      {"DeclaredInputStartsEmpty", "echo '+a(4)' | reachdb run typed.dl -i a=/dev/null -u -", "4\n",
       "has no rows"},
      {"EarlierOutputInTheFolder",
       "reachdb run reach.dl -F . -D .; reachdb run reach.dl -F . | wc -l", "3\n",
       "reach.csv: note: these rows become base facts"},
      {"FolderWithNothingToLoad", "mkdir empty; reachdb run reach.dl -F empty", "",
       "`link` has no .facts"},
      {"NoInput", "reachdb run reach.dl", "", "no input was given"},
      {"NoOutput", "echo 'a(1).' | reachdb run -", "", "has no output"},
      {"MissingFolder", "reachdb run reach.dl -F nowhere", "", "nowhere: error: cannot read", 1},
      {"MisspeltInput", "reachdb run reach.dl -i lnik=link.facts", "", "did you mean `link`?", 1},
      {"MisspeltLifetime", "reachdb run reach.dl -F . --ttl lnik=1", "", "did you mean `link`?", 1},
      {"MisspeltOutput", "reachdb run reach.dl -F . -o raech", "", "did you mean `reach`?", 1},
      {"MissingUpdatesFailBeforeTheLoad", "reachdb run endless.dl -u nowhere", "", "nowhere", 1},
      {"Parameters",
       "echo 'v(n, s).' > p.dl; reachdb run p.dl -o v --param n=1.5 --param 's=\"7\"' --changes -",
       "begin\n+v(1.5, \"7\")\ncommit\n"},
      {"IncludesFromBesideTheProgram",
       "mkdir d; mv reach.dl d; echo '#include \"reach.dl\"' > d/p.dl; reachdb run d/p.dl -F . | "
       "wc -l",
       "3\n"},
  };
}

std::vector<Script> OutputScripts() {
  return {
      {"Json", "echo 'SELECT 1 AS n' > q.sql; reachdb run q.sql --format json | tr -d ' '",
       "{\"n\":1}\n"},
      {"SeveralRelations", "reachdb run reach.dl -F . -o link -o reach | cut -f1 | uniq",
       "link\nreach\n"},
      {"SizeInPlaceOfRows",
       "sed -i s/output/printsize/ typed.dl; seq 7 > a.facts; reachdb run typed.dl", "b\t7\n"},
      {"FolderBesideChanges",
       "echo '-link(1, 2)' | reachdb run reach.dl -F . -u - --changes - -D a/b | grep -c '^-'\n"
       "cat a/b/reach.csv",
       "2\n2\t3\n"},
      {"NameCannotLeaveTheFolder",
       "echo 'CREATE VIEW \"../v\" AS SELECT 1' > q.sql; reachdb run q.sql -D out", "",
       "cannot be the name of a file", 1},
      {"FollowsStandardInput",
       "mkfifo in out; reachdb run reach.dl -u - --changes - < in > out &\n"
       "exec 3> in 4< out; echo '+link(1, 2)' >&3; timeout 20 head -5 <&4; exec 3>&-; wait $!",
       "begin\ncommit\nbegin\n+reach(1, 2)\ncommit\n"},
      {"EarlierTransactionsStand",
       "printf '+link(1, 2)\nbegin\n+link(2, 3)\n+link(3)\ncommit\n' > u\n"
       "reachdb run reach.dl -u u --changes -",
       "begin\ncommit\nbegin\n+reach(1, 2)\ncommit\n", "u:4", 1},
      {"FullDisk", "reachdb run reach.dl -F . > /dev/full", "", "No space left", 1},
      {"FullDiskForChanges", "reachdb run reach.dl -F . --changes /dev/full", "", "No space left",
       1},
      {"ClosedOutput", "reachdb run reach.dl -F . --stats s >&-", "", "Bad file descriptor", 1},
      {"ClosedPipe", "trap '' PIPE; reachdb generate transit-stub --domains 200 | true", "",
       "Broken pipe", 1},
      {"Figures",
       "printf -- '-link(1, 2)\ntime 5\n' | reachdb run reach.dl -F . -u - --stats s > /dev/null\n"
       "grep -oE '\"(rows_touched|count|rows)\": [0-9]+' s | cut -d' ' -f2 | xargs",
       "3 2 2 1 5\n"},
      {"SortedTableOnATerminal",
       "echo 'v(10). v(9).' > p.dl; script -qec 'reachdb run p.dl -o v' /dev/null | grep -oE "
       "'9|10'",
       "9\n10\n"},
      {"ProgressOnATerminal",
       "TERM=xterm script -qec 'reachdb run endless.dl --timeout 1' seen > /dev/null || true\n"
       "grep -c 'rows, at n.*K.*error' seen",
       "1\n"},
      {"Interrupt", "timeout --preserve-status -s INT -k 5 0.3 reachdb run endless.dl", "", "",
       130},
      {"PlanComputesNothing", "reachdb plan endless.dl | grep -c '^join plans'", "1\n"},
      {"PlanNeedsNoFiles", "reachdb plan typed.dl | grep -c '^strata'", "1\n"},
  };
}

std::vector<Script> UsageScripts() {
  return {
      {"Version", "reachdb --version | grep -cE '^reachdb [0-9]+\\.[0-9]+\\.[0-9]+$'", "1\n"},
      {"Help",
       "reachdb generate sensor-grid -h | grep -c '^Usage: reachdb generate "
       "sensor-grid\\|^Examples'",
       "2\n"},
      {"EveryOptionIsDocumented",
       "for command in run plan 'generate transit-stub' 'generate sensor-grid'; do\n"
       "  reachdb $command --help | grep -oE -- '--[a-z-]+'\n"
       "done | sort -u | while read -r name; do\n"
       "  grep -q -- $name '" REACHDB_SOURCE_DIR "/docs/cli.md' || echo $name\n"
       "done",
       ""},
      {"NoCommand", "reachdb", "", "Usage: reachdb", 2},
      {"UnknownCommand", "reachdb rnu reach.dl", "", "did you mean `run`?", 2},
      {"UnknownOption", "reachdb run reach.dl --chnages -", "", "did you mean `--changes`?", 2},
      {"NoProgram", "reachdb run", "", "PROGRAM is required", 2},
      {"TwoPrograms", "reachdb run reach.dl typed.dl", "", "unexpected argument `typed.dl`", 2},
      {"OptionGivenTwice", "reachdb run reach.dl -F a -F b", "",
       "--fact-dir can be given only once", 2},
      {"NoValue", "reachdb run reach.dl -F", "", "--fact-dir needs a value", 2},
      {"BadChoice", "reachdb run reach.dl --strategy dread", "", "did you mean `dred`?", 2},
      {"BadRewrite", "reachdb run reach.dl --no-rewrite magic", "", "--no-rewrite: expected", 2},
      {"BadCluster", "reachdb path link.facts a --cluster sim:2 --lose 2", "", "--lose: losing", 2},
      {"NoCluster", "reachdb run reach.dl --replicas 2", "", "applies only to a cluster", 2},
      {"BadInput", "reachdb run reach.dl -i link.facts", "", "expected REL=FILE", 2},
      {"BadNumber", "reachdb run reach.dl --timeout soon", "", "--timeout: expected", 2},
      {"StandardInputTwice", "reachdb run reach.dl -i link=- -u -", "", "only once", 2},
      {"WritesAFileTwice", "reachdb run reach.dl --changes f --stats f", "", "written twice", 2},
      {"OverwritesAnInput", "reachdb run reach.dl --changes ./reach.dl", "", "overwritten", 2},
  };
}

std::vector<Script> GenerateScripts() {
  return {
      {"TransitStubLatencies",
       "reachdb generate transit-stub | cut -f3 | sort -n | uniq -c | xargs",
       "360 2 24 10 12 50\n"},
      {"TransitStubIsConnected",
       "echo 'r(0). r(Y) :- r(X), link(X, Y, _).' > r.dl\n"
       "reachdb generate transit-stub --domains 3 --stub-links 7 | reachdb run r.dl -i link=- | wc "
       "-l",
       "300\n"},
      {"TransitStubIsTheSameEverywhere", "reachdb generate transit-stub --seed 7 | cksum",
       "856965194 3108\n"},
      {"EveryLinkUpdateChangesALink",
       "echo 'up(X, Y) :- link(X, Y, _).' > r.dl; reachdb generate transit-stub --updates 300 -D "
       "n\n"
       "reachdb run r.dl -F n -u n/updates.txt --changes - | grep -c up",
       "996\n"},
      {"TooLarge", "reachdb generate transit-stub --domains 9999999", "", "the limit is", 2},
      {"TooManyLinks", "reachdb generate transit-stub --stub-links 29", "", "from 7 to 28", 2},
      {"SensorGrid",
       "reachdb generate sensor-grid --updates 9 -D f\n"
       "echo 'SELECT count(*) FROM coordSensor JOIN sensor USING (sensorid)\n"
       "  JOIN isTriggered USING (sensorid)' > q.sql\n"
       "reachdb run q.sql -F f; tail -1 f/sensor.csv; grep -c isTriggered f/updates.txt",
       "5\n99,POINT(90 90)\n9\n"},
  };
}

std::vector<Script> DescriptionScripts() {
  const auto offers = [](const std::string& line) {
    return "reachdb complete \"" + line + "\" | cut -f 1 | xargs";
  };
  return {
      {"Commands", offers("reachdb wh"), "why whatif\n"},
      {"CommandsOfACommand", offers("reachdb generate ro"), "road-grid\n"},
      {"Options", offers("reachdb run x --max"), "--max-rows --max-memory\n"},
      {"Choices", offers("reachdb why --ship "), "lazy eager\n"},
      {"ChoicesAfterEquals", offers("reachdb run --strategy=re"), "relative recompute\n"},
      {"ChoicesOfThisCommand", offers("reachdb path g 'a --ship b' --format g"), "geojson\n"},
      {"FilesAreLeftToTheShell", offers("reachdb run -u -") + ";" + offers("reachdb run "), "\n\n"},
      {"NothingAfterTheLastOption", offers("reachdb whatif p -- -"), "\n"},
      {"ManualHasEveryOptionOfTheHelp",
       "reachdb manual | sed 's/\\\\-/-/g' > page\n"
       "for command in $(reachdb complete 'reachdb ' | cut -f 1); do\n"
       "  grep -q \"^.SS reachdb $command\" page\n"
       "  reachdb $command --help | sed -nE 's/^  (-.,)?(--[a-z-]+).*/\\2/p' >> options\n"
       "done\n"
       "sort -u options | while read -r option; do grep -qe $option page || echo $option; done\n"
       "grep -m 1 -x -e --strategy options",
       "--strategy\n"},
  };
}

INSTANTIATE_TEST_SUITE_P(Description, ScriptTest, testing::ValuesIn(DescriptionScripts()),
                         ScriptName);
INSTANTIATE_TEST_SUITE_P(Input, ScriptTest, testing::ValuesIn(InputScripts()), ScriptName);
INSTANTIATE_TEST_SUITE_P(Output, ScriptTest, testing::ValuesIn(OutputScripts()), ScriptName);
INSTANTIATE_TEST_SUITE_P(Usage, ScriptTest, testing::ValuesIn(UsageScripts()), ScriptName);
INSTANTIATE_TEST_SUITE_P(Generate, ScriptTest, testing::ValuesIn(GenerateScripts()), ScriptName);

}  // namespace
}  // namespace reachdb
