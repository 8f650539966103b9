#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/options.h"
#include "reachdb/result.h"
#include "reachdb/statistics.h"
#include "reachdb/transaction.h"
#include "reachdb/value.h"

namespace reachdb {

// The release, as "MAJOR.MINOR.PATCH".
std::string_view Version();

// The text of a program. A name that ends in ".sql" makes it SQL; any other, Datalog. The name
// also appears in errors, and included files are found relative to it.
struct ProgramText {
  std::string text;
  std::string name = "program";

  // Reads the file at `path`, in any usual encoding. `on_note` is told if that had to be assumed.
  static Result<ProgramText> Read(const std::string& path,
                                  const std::function<void(const Error&)>& on_note = {});
};

// A file that a program in Soufflé's dialect asks for with `.output`.
struct Destination {
  std::string name;  // Within the output directory.
  std::string separator;
  bool header = false;
  bool quoted = false;  // Text is in double quotes, as in RFC 4180.
};

// A relation that can be read.
struct Output {
  std::string name;
  std::vector<std::string> columns;
  bool ordered = false;     // The program fixes the order of its rows.
  bool print_rows = true;   // False if the program asks only for its size.
  bool print_size = false;  // The program asks for its size.
  std::vector<Destination> destinations;
  // Set if a row can hold records or algebraic values, which are lists: gives it with their text,
  // such as `$Leaf(1, a)`.
  std::function<Row(const Row& row, bool quote_symbols)> spell;
};

// A relation or view that the user has named.
struct RelationInfo {
  std::string name;
  std::vector<std::string> columns;
  bool takes_facts = false;
  bool has_rules = false;
  bool is_live = false;            // All its rows are kept current, so reading it computes nothing.
  bool is_default_output = false;  // It is an output unless others are chosen.
};

// The rows that a question asked for.
struct Answer {
  Output output;
  std::vector<Row> rows;  // The first of them, in the question's order if it has one.
  uint64_t count = 0;     // Of them all.
  uint64_t version = 0;   // Of the database that gave them.
};

// What one transaction did to the outputs.
struct Changes {
  struct Rows {
    std::vector<Row> added;
    std::vector<Row> removed;
  };

  uint64_t version = 0;                 // The one that it made.
  std::map<std::string, Rows> outputs;  // Those that changed.
  // `outputs` has every output with all its rows as added, in place of all that was told before.
  bool is_reset = false;
};

// A change to what a database computes. What is unset stays as it is.
struct Revision {
  // In parts with different names. They may be of both languages, and read each other's relations.
  std::optional<std::vector<ProgramText>> program;
  std::optional<std::vector<std::string>> outputs;  // Exactly these, even if there are none.
  // Base relations to add, with the names of their columns, though no rule may name them yet.
  std::map<std::string, std::vector<std::string>> relations;
};

// The transactions in the text of an update stream. Errors give `name` as the file.
Result<std::vector<Transaction>> ParseUpdates(std::string_view text,
                                              const std::string& name = "updates");

class Keeper;

// A program's views, kept current while its base facts change. With Options::directory the program
// and the base facts are stored, and no other database can open that folder until this is
// destroyed; see docs/storage.md.
//
// Threads may call its methods, and the functions that take a Database, at once. They take turns,
// so each sees whole transactions. Separate databases share nothing. A visitor runs within its
// call's turn, and must not throw or call back into the database.
class Database {
 public:
  // Each is passed a row that lives only for the call.
  using RowVisitor = std::function<void(const Row& row)>;
  using ChangeVisitor = std::function<void(const Output& output, bool added, const Row& row)>;
  using Subscriber = std::function<void(const Changes& changes)>;

  // Compiles `program`, loads its inputs and computes its views. Over stored facts it takes the
  // place of the stored program, as by Revise. A fact that the text or an input also gave the last
  // time is not inserted again, so one that has been deleted does not come back.
  static Result<Database> Open(const ProgramText& program, Options options = {});
  // The same with the program, parameters and lifetimes stored in Options::directory. A folder
  // that holds no database is an error, unless `may_be_new`: the program is then empty.
  static Result<Database> Reopen(Options options, bool may_be_new = false);

  // Copies the database in `directory`, which any process may be writing, to the folder
  // `destination`, which must not hold one. The copy has whole transactions only, and all that were
  // durable when this began. Returns its version.
  static Result<uint64_t> Backup(const std::string& directory, const std::string& destination);

  // What Explain would say, but with no view computed, so that it also serves a program that does
  // not finish. Without a fact directory, the files that the program requires may be missing.
  static Result<std::string> Plan(const ProgramText& program, Options options = {});

  // The names that Options::disabled_rewrites accepts.
  static std::vector<std::string> Rewrites();

  Database(Database&& other) noexcept;
  Database& operator=(Database&& other) noexcept;
  ~Database();

  // Applies all of `transaction` or, on an error, none of it: the database is then as it was, and
  // usable. On success `on_change` is told the net change of each output, in no set order. Returns
  // once the transaction is durable; threads that commit together share the wait. If health() fails
  // too, the transaction may or may not have been stored.
  Status Commit(const Transaction& transaction, const ChangeVisitor& on_change = {});
  // Commit in two steps, so that one thread can make many transactions durable at once. Apply
  // returns the version that it made. Reads see that at once, but a crash may lose it, with all
  // after it, until a Sync has succeeded.
  Result<uint64_t> Apply(const Transaction& transaction, const ChangeVisitor& on_change = {});
  Status Sync();
  // Fails once the disk has failed a sync or the cluster is lost. Nothing can then be committed,
  // and reads are not to be trusted: open the database again. A full disk leaves it healthy.
  Status health() const;

  // Tells `on_change` what Commit would, and keeps nothing: not the facts, lifetimes or clock.
  Status WhatIf(const Transaction& transaction, const ChangeVisitor& on_change);

  // Tells `subscriber` of each later version once it is durable, in order, even if no output
  // changed. Revise gives a reset, and `with_rows` one to begin with. Subscribers run one at a
  // time, within some thread's Commit, Sync, Revise or Subscribe but outside its turn. They may
  // call the database, and must not throw. Returns the number to unsubscribe with.
  Result<uint64_t> Subscribe(Subscriber subscriber, bool with_rows = false);
  // Waits for any subscriber that another thread is running. This one is then not called again.
  void Unsubscribe(uint64_t subscription);

  // Makes the call whose turn it is, if any, fail soon with "cancelled" and change nothing. Safe in
  // a signal handler. To cancel Open, or one call among many, use Options::on_progress.
  void Interrupt() noexcept;

  // Good until the next Revise.
  const std::vector<Output>& outputs() const;

  // Visits the rows of the output `name`: in the program's order if it has one, else in any.
  Status Scan(std::string_view name, const RowVisitor& visit) const;
  // The number of rows that Scan would visit.
  Result<uint64_t> Count(std::string_view name) const;

  // All of them, outputs or not, by name.
  std::vector<RelationInfo> relations() const;
  // Visits the rows of any of those that have the values of `where`, whose keys count columns from
  // 0. Returns the version read. Cost: one that is not live is computed, within the limits.
  Result<uint64_t> Read(std::string_view name, const RowVisitor& visit,
                        const std::map<size_t, Value>& where = {});
  // Answers one SQL query, or Datalog: `?- reach(a, X).`, `?- edge[road*](a, X, Km).`, or rules,
  // with or without such a line. It is SQL if it starts as a query does, or its name ends in
  // ".sql". It reads any relation, keeps nothing, and opens no file.
  Result<Answer> Ask(const ProgramText& question, size_t max_rows = SIZE_MAX);

  // The parts of the program.
  std::vector<ProgramText> program() const;
  // Computes the views afresh from the same facts, durably, or on an error changes nothing. Facts
  // that the new program does not name are kept; facts that do not fit it are an error.
  Status Revise(const Revision& revision);

  // Grows by one with each transaction and revision, and each Open that changes what is stored. It
  // is stored too, so it never repeats a durable value.
  uint64_t version() const;
  // The clock, and when the next fact expires, in seconds. Only a transaction moves the clock.
  double now() const;
  std::optional<double> next_expiry() const;

  // Each stage of the compiled program, for people to read. The wording may change.
  std::string Explain() const;
  Statistics statistics() const;

 private:
  friend class Keeper;
  explicit Database(std::unique_ptr<Keeper> keeper);

  std::unique_ptr<Keeper> keeper_;
};

}  // namespace reachdb
