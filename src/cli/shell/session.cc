#include "cli/shell/session.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cstdio>
#include <iterator>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/wall_clock.h"
#include "cli/figures.h"
#include "cli/shell/interrupts.h"
#include "cli/shell/sql_changes.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "formats/updates.h"

namespace reachdb::shell {
namespace {

// After an expiry fails, as on a full disk.
constexpr double kRetrySeconds = 5;

// Moves a place in the text of `statement` to where that stands in its input.
Place Relocated(Place place, const Statement& statement) {
  place.file = statement.start.file;
  place.line += statement.start.line - (place.line > 0 ? 1 : 0);
  return place;
}

Place WholeOf(const Statement& statement) {
  const std::string line = statement.text.substr(0, statement.text.find('\n'));
  return {statement.start.file, statement.start.line, 1, line.size(), line};
}

bool HasVariable(const Statement& fact) {
  const std::string_view code = fact.code;
  for (size_t at = code.find('('); at < code.size(); at = code.find_first_of("(,[", at + 1)) {
    const std::string_view argument = Stripped(code.substr(at + 1));
    if (argument.starts_with('_')) return true;
    if (!argument.empty() && std::isupper(static_cast<unsigned char>(argument[0])) != 0)
      return true;
  }
  return false;
}

// Whether the rows that `statement` reads could be among those that `pending` changes.
bool ReadsWhatChanges(const Statement& statement, const Transaction& pending) {
  const bool has_query = Lowered(statement.code).find("select") != std::string::npos;
  if (statement.Verb() == "insert" && !has_query) return false;
  return std::ranges::any_of(pending.updates, [&](const Update& update) {
    const bool is_named =
        Lowered(statement.text).find(Lowered(update.relation)) != std::string::npos;
    return has_query ||
           (is_named && (statement.Verb() == "update" || update.kind == Update::Kind::kInsert));
  });
}

}  // namespace

Session::Session(Database& database, Options options, Display display, bool is_typed)
    : database_(&database), options_(std::move(options)), display_(display), is_typed_(is_typed) {}

void Session::Run(const Statement& statement) {
  if (script_depth_ == 0) ForgetInterrupt();
  Tick();
  newest_part_.clear();
  const bool is_timed = is_timing_;
  const Stopwatch stopwatch;
  const Status ran = WithinMemory([&] { return Dispatch(statement); });
  if (!ran.ok()) Fail(ran.error(), statement);
  EraseProgress();
  if (!is_timed || !is_timing_) return;
  std::fputs(fmt::format("{:.3f} ms\n", stopwatch.seconds() * 1e3).c_str(), stderr);
}

void Session::Fail(Error error, const Statement& statement) {
  const std::string& file = error.place.file;
  const bool is_in_statement = file.starts_with(kStatementName) || file == "fact" ||
                               file == "query" || (!file.empty() && file == newest_part_);
  if (is_in_statement) {
    error.place = Relocated(std::move(error.place), statement);
  } else if (file.empty() && (!is_typed_ || script_depth_ > 0)) {
    error.place = WholeOf(statement);
  }
  Report(error, "error");
  ++failures_;
  // A person can type the line again; a script would go on to commit the rest without it.
  pending_is_spoilt_ = pending_ && (pending_is_spoilt_ || !is_typed_ || script_depth_ > 0);
}

Status Session::RunScript(LineReader& lines) {
  Splitter splitter(lines.name(), Splitter::Input::kShell);
  while (!has_ended_) {
    REACHDB_ASSIGN(const bool more, lines.Next());
    if (!more) break;
    for (const Statement& statement : splitter.Feed(lines.line())) {
      if (script_depth_ > 0 && WasInterrupted()) return Error{"cancelled"};
      if (!has_ended_) Run(statement);
    }
  }
  if (const std::optional<Statement> last = splitter.Finish(); last && !has_ended_) Run(*last);
  return {};
}

void Session::End() {
  if (!pending_) return;
  Report({"this `begin` has no `commit`, so its updates were not applied", "", pending_->place},
         "error");
  ++failures_;
  pending_.reset();
}

void Session::Tick() {
  if (SecondsToExpiry() != 0.0) return;
  const Status expired = Commit({});
  if (expired.ok()) return;
  Report({"facts could not expire: " + expired.error().message, expired.error().hint}, "error");
  ++failures_;
  retry_expiry_at_ = WallClock() + kRetrySeconds;
}

std::optional<double> Session::SecondsToExpiry() const {
  const std::optional<double> next = database_->next_expiry();
  if (!next) return std::nullopt;
  return std::max(std::max(*next, retry_expiry_at_) - WallClock(), 0.0);
}

bool Session::IsOutput(const std::string& name) const {
  return std::ranges::count(database_->outputs(), name, &Output::name) > 0;
}

Status Session::RefuseWithinTransaction() const {
  if (!pending_) return {};
  return Error{"the program cannot change within a transaction", "`commit` it first"};
}

Status Session::Dispatch(const Statement& statement) {
  using enum Statement::Kind;
  switch (statement.kind) {
    case kCommand:
      return RunCommand(statement);
    case kUpdate:
      return RunUpdate(statement);
    case kInquiry:
      return RunInquiry(statement);
    case kDirective:
      return Define(statement);
    case kClause:
      return RunClause(statement);
    case kQuery:
      return AskQuery(*database_, statement, display_);
    case kSql:
      return RunSql(statement);
    case kProql:
      return AskProql(*database_, statement);
  }
  return {};
}

Status Session::RunUpdate(const Statement& statement) {
  const std::string verb = statement.Verb();
  if (verb.empty()) {
    REACHDB_ASSIGN(Update update, ParseUpdate(statement.text, kStatementName));
    update.place = Relocated(std::move(update.place), statement);
    return Change({std::move(update)});
  }
  if (verb == "time") return RefuseTime({.time = 0});
  const std::vector<std::string_view> words = statement.Split(" \t;.");
  if (words.size() > 2 || (words.size() == 2 && Lowered(words[1]) != "transaction")) {
    return Error{fmt::format("`{}` stands alone", verb)};
  }
  if (verb == "begin") {
    if (pending_) return Error{"a transaction is open already", "`commit` or `rollback` ends it"};
    pending_ = Transaction{.place = WholeOf(statement)};
    return {};
  }
  if (!pending_) return Error{fmt::format("this `{}` has no `begin`", verb)};
  Transaction transaction = *std::exchange(pending_, std::nullopt);
  const bool is_spoilt = std::exchange(pending_is_spoilt_, false);
  if (verb == "rollback") return {};
  if (is_spoilt) return Error{"the transaction was not applied, as a line in it failed"};
  return Commit(std::move(transaction));
}

Status Session::RunClause(const Statement& statement) {
  if (statement.Verb() == "query" && statement.code.substr(5).starts_with(':')) {
    return AskQuery(*database_, statement, display_);
  }
  Result<Update> fact = ParseFact(statement.text, kStatementName);
  const bool is_whole =
      statement.code.ends_with('.') && statement.code.find('\n') == std::string::npos;
  if (!fact.ok() || !is_whole || fact->relation == "materialize") return Define(statement);
  fact->place = Relocated(std::move(fact->place), statement);
  if (!HasVariable(statement)) return Change({*std::move(fact)});
  return Error{"a fact cannot hold a variable", "to ask, start with `?-`; put a name in quotes",
               fact->place};
}

Status Session::RunSql(const Statement& statement) {
  const std::string verb = statement.Verb();
  if (verb == "create" || verb == "alter") return Define(statement);
  if (verb == "drop") return RunSqlDrop(statement);
  if (verb == "insert" || verb == "delete" || verb == "update") return RunSqlChange(statement);
  return AskQuery(*database_, statement, display_);
}

Status Session::RunSqlChange(const Statement& statement) {
  if (pending_ && ReadsWhatChanges(statement, *pending_)) {
    return Error{"this would not see the earlier changes of its transaction", "commit those first"};
  }
  REACHDB_ASSIGN(std::vector<Update> updates, UpdatesOfSql(*database_, statement));
  for (Update& update : updates) update.place = {statement.start.file, statement.start.line};
  return Change(std::move(updates));
}

Status Session::RunSqlDrop(const Statement& statement) {
  const std::vector<std::string_view> words = statement.Split(" \t\n;");
  const bool may_be_absent = statement.Find("exists") < statement.code.size();
  const size_t noun = std::min(statement.Find("view"), statement.Find("table"));
  if (statement.Split(" \t\n;,", noun).size() != (may_be_absent ? 4 : 2)) {
    return Error{"expected DROP VIEW name or DROP TABLE name"};
  }
  const Result<RelationInfo> relation = FindRelation(*database_, Unquoted(words.back()));
  if (!relation.ok()) return may_be_absent ? Status() : relation.error();
  bool has_facts = false;
  if (relation->takes_facts && !relation->has_rules) {
    REACHDB_TRY(database_->Read(relation->name, [&](const Row&) { has_facts = true; }));
  }
  if (!has_facts) return Drop(relation->name);
  return Error{Quoted(relation->name) + " has rows", "DELETE them first"};
}

Status Session::RunInquiry(const Statement& statement) {
  const std::string verb = statement.Verb();
  if (verb == "whatif") return RunWhatIf(statement);
  if (verb == "why") return AskWhy(*database_, statement, display_);
  return (verb == "path" ? AskPath : AskProbability)(*database_, statement, display_);
}

// Only live views have changes, so those that the program would output are made live first.
Status Session::RunWhatIf(const Statement& statement) {
  Transaction transaction = pending_.value_or(Transaction());
  REACHDB_ASSIGN(std::vector<Update> updates, ChangesIn(statement));
  std::ranges::move(updates, std::back_inserter(transaction.updates));
  if (transaction.updates.empty()) {
    return Error{"there is no change to try", "as in `whatif -link(a, b) +link(a, c)`"};
  }
  std::set<std::string> wanted;
  for (const RelationInfo& relation : database_->relations()) {
    if (relation.is_default_output && !IsOutput(relation.name)) wanted.insert(relation.name);
  }
  if (!wanted.empty() && options_.outputs.empty()) REACHDB_TRY(Revise({}, wanted));
  return AskWhatIf(*database_, transaction);
}

Status Session::Change(std::vector<Update> updates) {
  if (!pending_) {
    Place place = updates.empty() ? Place() : updates.front().place;
    return Commit({.updates = std::move(updates), .place = std::move(place)});
  }
  std::ranges::move(updates, std::back_inserter(pending_->updates));
  return {};
}

// What is watched is shown only once it is durable.
Status Session::Commit(Transaction transaction) {
  std::vector<Update> seen;
  Database::ChangeVisitor on_change;
  if (!watched_.empty()) {
    on_change = [&](const Output& output, bool added, const Row& row) {
      if (!watched_.contains(output.name)) return;
      seen.push_back({added ? Update::Kind::kInsert : Update::Kind::kDelete, output.name, row});
    };
  }
  transaction.time = WallClock();
  Status committed = database_->Commit(transaction, on_change);
  if (!committed.ok() && database_->health().ok() && !WasInterrupted()) {
    const uint64_t version = database_->version();
    REACHDB_TRY(DeclareNewRelations(transaction));
    if (database_->version() != version) committed = database_->Commit(transaction, on_change);
  }
  if (!committed.ok() || seen.empty()) return committed;
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  EraseProgress();
  ChangeWriter writer(file);
  for (const Update& change : seen) {
    writer.Write(change.relation, change.kind == Update::Kind::kInsert, change.row);
  }
  return writer.Commit();
}

// Facts may come before any rule names their relation.
Status Session::DeclareNewRelations(const Transaction& transaction) {
  std::vector<std::string> known;
  for (const RelationInfo& relation : database_->relations()) known.push_back(relation.name);
  Revision revision;
  for (const Update& update : transaction.updates) {
    const bool is_known = std::ranges::count(known, Lowered(update.relation), Lowered) > 0;
    if (is_known || update.kind == Update::Kind::kDelete) continue;
    if (!revision.relations.try_emplace(update.relation, update.row.size()).second) continue;
    if (std::string hint = SuggestSimilar(update.relation, known); !hint.empty()) {
      Report({Quoted(update.relation) + " is a new relation", std::move(hint), update.place},
             "note");
    }
  }
  return revision.relations.empty() ? Status() : Revise(std::move(revision));
}

Status Session::Define(const Statement& statement) {
  REACHDB_TRY(RefuseWithinTransaction());
  Rulebook rulebook(database_->program());
  newest_part_ = rulebook.Add(statement);
  return Revise({.program = rulebook.parts()});
}

// A new rule is not computed until it is asked about: it may be endless without the next.
Status Session::Revise(Revision revision, const std::set<std::string>& more) {
  std::set<std::string> live = more;
  for (const RelationInfo& relation : database_->relations()) {
    if (IsOutput(relation.name) && relation.is_live) live.insert(relation.name);
  }
  revision.outputs.emplace(live.begin(), live.end());

  std::map<std::string, std::multiset<Row>> before;
  for (const std::string& name : watched_) {
    REACHDB_TRY(database_->Scan(name, [&](const Row& row) { before[name].insert(row); }));
  }
  REACHDB_TRY(database_->Revise(revision));
  std::erase_if(watched_, [&](const std::string& name) { return !database_->Count(name).ok(); });
  return ShowDifferences(before);
}

// New rules change what is watched, as updates do.
Status Session::ShowDifferences(std::map<std::string, std::multiset<Row>>& before) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  EraseProgress();
  ChangeWriter writer(file);
  bool differs = false;
  for (const std::string& name : watched_) {
    std::multiset<Row>& gone = before[name];
    REACHDB_TRY(database_->Scan(name, [&](const Row& row) {
      if (!gone.extract(row).empty()) return;
      writer.Write(name, true, row);
      differs = true;
    }));
    for (const Row& row : gone) writer.Write(name, false, row);
    differs |= !gone.empty();
  }
  return differs ? writer.Commit() : Status();
}

}  // namespace reachdb::shell
