#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/shell/inquiries.h"
#include "cli/shell/rulebook.h"
#include "cli/shell/statements.h"
#include "formats/lines.h"
#include "reachdb/database.h"

namespace reachdb::shell {

// Runs statements on one database. A statement that fails is reported, and changes nothing.
class Session {
 public:
  // `options` are those that the database was opened with. `is_typed`: a person is at the prompt.
  Session(Database& database, Options options, Display display, bool is_typed);

  void Run(const Statement& statement);
  // Runs each statement of a script, until one ends the session.
  Status RunScript(LineReader& lines);
  // Reports a transaction that was never committed.
  void End();

  // Expires the facts whose time has come.
  void Tick();
  // Until Tick has something to do. None if no fact is mortal.
  std::optional<double> SecondsToExpiry() const;

  // The words that could stand after `before`, the start of a line.
  std::vector<std::string> Vocabulary(std::string_view before) const;

  bool has_ended() const { return has_ended_; }
  bool in_transaction() const { return pending_.has_value(); }
  size_t failures() const { return failures_; }

 private:
  struct DotCommand {
    std::string_view name;
    std::string_view arguments;  // In brackets if they may be left out.
    std::string_view help;
    Status (Session::*run)(const std::string& arguments);
  };
  static std::span<const DotCommand> Commands();

  Status Dispatch(const Statement& statement);
  void Fail(Error error, const Statement& statement);

  Status RunUpdate(const Statement& statement);
  Status RunClause(const Statement& statement);
  Status RunSql(const Statement& statement);
  Status RunSqlChange(const Statement& statement);
  Status RunSqlDrop(const Statement& statement);
  Status RunInquiry(const Statement& statement);
  Status RunWhatIf(const Statement& statement);

  // Commits, or adds to the open transaction.
  Status Change(std::vector<Update> updates);
  Status Commit(Transaction transaction);
  Status DeclareNewRelations(const Transaction& transaction);
  Status Define(const Statement& statement);
  // Keeps live the views that are, and `more`.
  Status Revise(Revision revision, const std::set<std::string>& more = {});
  Status ShowDifferences(std::map<std::string, std::multiset<Row>>& before);
  Status RefuseWithinTransaction() const;
  bool IsOutput(const std::string& name) const;

  // In commands.cc.
  Status RunCommand(const Statement& statement);
  Status Help(const std::string& arguments);
  Status Quit(const std::string& arguments);
  Status ListRelations(const std::string& arguments);
  Status ListRules(const std::string& arguments);
  Status Drop(const std::string& arguments);
  Status Load(const std::string& arguments);
  Status Import(const std::string& arguments);
  Status Read(const std::string& arguments);
  Status Watch(const std::string& arguments);
  Status Unwatch(const std::string& arguments);
  Status SetTiming(const std::string& arguments);
  Status SetFormat(const std::string& arguments);
  Status SetLimit(const std::string& arguments);
  Status ShowPlan(const std::string& arguments);
  Status Backup(const std::string& arguments);

  Database* database_;
  Options options_;
  Display display_;
  bool is_typed_;
  bool is_timing_ = false;
  bool has_ended_ = false;
  size_t failures_ = 0;
  size_t script_depth_ = 0;
  double retry_expiry_at_ = 0;

  std::set<std::string> watched_;
  std::optional<Transaction> pending_;  // Between `begin` and `commit`.
  bool pending_is_spoilt_ = false;      // A line of a script failed within it.
  std::string newest_part_;             // Of the program, if the statement in hand made it.
};

}  // namespace reachdb::shell
