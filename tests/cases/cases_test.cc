// Runs each .test file below this folder under every strategy. docs/testing.md has the format.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <sstream>

#include "base/values.h"
#include "formats/updates.h"
#include "reachdb/database.h"
#include "support/strategies.h"

namespace reachdb {
namespace {

const std::filesystem::path kCaseFolder = REACHDB_SOURCE_DIR "/tests/cases";

// A line that starts with a verb, and the indented lines below it.
struct Directive {
  int line = 0;
  std::string verb;
  std::string rest;
  std::string block;  // Without the indent.

  // The parts of `rest` and `block` between semicolons and line ends.
  std::vector<std::string> Items() const {
    std::string text = rest + '\n' + block;
    std::ranges::replace(text, ';', '\n');
    std::istringstream parts(text);
    std::vector<std::string> items;
    for (std::string item; std::getline(parts >> std::ws, item);) items.push_back(item);
    return items;
  }

  // Removes the first word of `rest`.
  std::string TakeWord() {
    std::string word = rest.substr(0, rest.find(' '));
    rest.erase(0, rest.find_first_not_of(' ', word.size()));
    return word;
  }
};

std::vector<Directive> ReadDirectives(const std::filesystem::path& path) {
  std::vector<Directive> directives;
  std::ifstream file(path);
  int number = 0;
  for (std::string line; std::getline(file, line);) {
    ++number;
    if (line.starts_with("  ")) {
      directives.at(directives.size() - 1).block += line.substr(2) + '\n';
    } else if (!line.empty() && !line.starts_with('#')) {
      Directive& directive = directives.emplace_back(Directive{.line = number, .rest = line});
      directive.verb = directive.TakeWord();
    }
  }
  return directives;
}

class CaseRunner {
 public:
  CaseRunner(const NamedStrategy& strategy, Cluster cluster)
      : strategy_(strategy), cluster_(std::move(cluster)) {}

  void Run(const Directive& written) {
    Directive directive = written;  // Its verb consumes it.
    static const std::map<std::string, void (CaseRunner::*)(Directive&)> kVerbs = {
        {"option", &CaseRunner::SetOption},
        {"program", &CaseRunner::Open},
        {"commit", &CaseRunner::Commit},
        {"expect", &CaseRunner::ExpectRows},
        {"error", &CaseRunner::ExpectError}};
    ASSERT_TRUE(kVerbs.contains(directive.verb)) << "no such directive";
    if (directive.verb != "error") {
      ASSERT_NO_FATAL_FAILURE(ExpectNoError());
    }
    (this->*kVerbs.at(directive.verb))(directive);
  }

  void ExpectNoError() const { ASSERT_FALSE(error_) << error_->ToString(); }

 private:
  void SetOption(Directive& directive) {
    const std::string option = directive.TakeWord();
    const std::string name = directive.TakeWord();
    if (option == "output") {
      options_.outputs.push_back(name);
    } else if (option == "ttl") {
      options_.lifetimes[name] = std::stod(directive.rest);
    } else if (option == "param") {
      options_.parameters[name] = ValueFromSpelling(directive.rest);
    } else if (option == "no-rewrite") {
      options_.disabled_rewrites.push_back(name);
    } else {
      ASSERT_EQ(option, "max-rows") << "no such option";
      options_.limits.max_rows = std::stoull(name);
    }
  }

  void Open(Directive& directive) {
    options_.strategy = strategy_.strategy;
    options_.shipping = strategy_.shipping;
    options_.cluster = cluster_;
    Result<Database> opened =
        Database::Open({directive.block, directive.TakeWord()}, std::exchange(options_, {}));
    database_.reset();
    replica_.clear();
    if (!opened.ok()) {
      error_ = opened.error();
      return;
    }
    database_.emplace(*std::move(opened));
    for (const Output& output : database_->outputs()) replica_[output.name] = Rows(output.name);
  }

  void Commit(Directive& directive) {
    ASSERT_TRUE(database_);
    Transaction transaction;
    if (directive.rest.starts_with("at ")) {
      directive.TakeWord();
      transaction.time = std::stod(directive.TakeWord());
    }
    for (const std::string& item : directive.Items()) {
      const Result<Update> update = ParseUpdate(item, "update");
      ASSERT_TRUE(update.ok()) << update.error().ToString();
      transaction.updates.push_back(*update);
    }
    const Status status = database_->Commit(
        transaction,
        [&](const Output& output, bool added, const Row& row) { Replicate(output, added, row); });
    if (!status.ok()) error_ = status.error();
    for (const auto& [name, rows] : replica_) {
      EXPECT_EQ(Sorted(rows), Sorted(Rows(name))) << "the changes do not add up to the rows";
    }
  }

  void Replicate(const Output& output, bool added, const Row& row) {
    std::vector<std::string>& rows = replica_.at(output.name);
    if (added) return rows.push_back(FactText("", row));
    const auto found = std::ranges::find(rows, FactText("", row));
    ASSERT_NE(found, rows.end()) << "removed, but never added: " << FactText(output.name, row);
    rows.erase(found);
  }

  void ExpectRows(Directive& directive) {
    ASSERT_TRUE(database_);
    const std::string name = directive.TakeWord();
    std::vector<std::string> wanted;
    for (const std::string& item : directive.Items()) {
      const Result<Update> fact = ParseFact("row(" + (item == "()" ? "" : item) + ')', "row");
      ASSERT_TRUE(fact.ok()) << fact.error().ToString();
      wanted.push_back(FactText("", fact->row));
    }
    const auto output = std::ranges::find(database_->outputs(), name, &Output::name);
    ASSERT_NE(output, database_->outputs().end()) << name << " is not an output";
    EXPECT_EQ(output->ordered ? Rows(name) : Sorted(Rows(name)),
              output->ordered ? wanted : Sorted(wanted));
  }

  void ExpectError(Directive& directive) {
    ASSERT_TRUE(error_) << "the step before should have failed";
    const std::string message = std::exchange(error_, {})->ToString();
    ASSERT_FALSE(directive.Items().empty()) << "say what the message must contain";
    for (const std::string& part : directive.Items())
      EXPECT_THAT(message, testing::HasSubstr(part));
  }

  std::vector<std::string> Rows(const std::string& name) const {
    std::vector<std::string> rows;
    EXPECT_TRUE(
        database_->Scan(name, [&](const Row& row) { rows.push_back(FactText("", row)); }).ok());
    return rows;
  }

  static std::vector<std::string> Sorted(std::vector<std::string> rows) {
    std::ranges::sort(rows);
    return rows;
  }

  NamedStrategy strategy_;
  Cluster cluster_;
  Options options_;  // For the next program.
  std::optional<Database> database_;
  std::optional<Error> error_;  // Of the last step, until an `error` directive claims it.
  std::map<std::string, std::vector<std::string>> replica_;  // Kept from the reported changes.
};

std::vector<std::string> CaseNames() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(kCaseFolder)) {
    if (entry.path().extension() != ".test") continue;
    names.push_back(entry.path().lexically_relative(kCaseFolder).replace_extension());
  }
  std::ranges::sort(names);
  return names;
}

std::string TestName(const testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::ranges::replace_if(name, [](char letter) { return letter == '/' || letter == '-'; }, '_');
  return name;
}

void RunCase(const std::string& name, const NamedStrategy& strategy, const Cluster& cluster) {
  const std::filesystem::path path = kCaseFolder / (name + ".test");
  const std::vector<Directive> directives = ReadDirectives(path);
  ASSERT_FALSE(directives.empty());
  CaseRunner runner(strategy, cluster);
  for (const Directive& directive : directives) {
    const testing::ScopedTrace trace(path.c_str(), directive.line, strategy.name);
    ASSERT_NO_FATAL_FAILURE(runner.Run(directive));
  }
  runner.ExpectNoError();
}

using Cases = testing::TestWithParam<std::string>;

TEST_P(Cases, PassUnderEveryStrategy) {
  for (const NamedStrategy& strategy : kEveryStrategy) {
    if (!HasFailure()) RunCase(GetParam(), strategy, {});
  }
}

TEST_P(Cases, PassOnThreeNodes) { RunCase(GetParam(), kEveryStrategy.front(), {"sim:3"}); }

INSTANTIATE_TEST_SUITE_P(, Cases, testing::ValuesIn(CaseNames()), TestName);

}  // namespace
}  // namespace reachdb
