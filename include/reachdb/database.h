#pragma once

#include <cstdint>
#include <functional>
#include <memory>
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

class DatabaseState;

// A program's views, kept current while its base facts change. One thread may use a database at a
// time; separate databases share nothing. Callbacks must not throw or call back into it.
class Database {
 public:
  // Each is passed a row that lives only for the call.
  using RowVisitor = std::function<void(const Row& row)>;
  using ChangeVisitor = std::function<void(const Output& output, bool added, const Row& row)>;

  // Compiles `program`, loads its inputs and computes its views.
  static Result<Database> Open(const ProgramText& program, Options options = {});

  // What Explain would say, but with no view computed, so that it also serves a program that does
  // not finish. Without a fact directory, the files that the program requires may be missing.
  static Result<std::string> Plan(const ProgramText& program, Options options = {});

  // The names that Options::disabled_rewrites accepts.
  static std::vector<std::string> Rewrites();

  Database(Database&& other) noexcept;
  Database& operator=(Database&& other) noexcept;
  ~Database();

  // Applies all of `transaction` or, on an error, none of it: the database is then as it was, and
  // usable. On success `on_change` is told the net change of each output, in no set order.
  Status Commit(const Transaction& transaction, const ChangeVisitor& on_change = {});

  // Tells `on_change` what Commit would, and keeps nothing: not the facts, lifetimes or clock.
  Status WhatIf(const Transaction& transaction, const ChangeVisitor& on_change);

  const std::vector<Output>& outputs() const;

  // Visits the rows of the output `name`: in the program's order if it has one, else in any.
  Status Scan(std::string_view name, const RowVisitor& visit) const;
  // The number of rows that Scan would visit.
  Result<uint64_t> Count(std::string_view name) const;

  // Each stage of the compiled program, for people to read. The wording may change.
  std::string Explain() const;
  Statistics statistics() const;

 private:
  friend class DatabaseState;
  explicit Database(std::unique_ptr<DatabaseState> state);

  std::unique_ptr<DatabaseState> state_;
};

}  // namespace reachdb
