#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "lang/sql/plan.h"
#include "lang/sql/tree.h"
#include "rules/frontend.h"

// The names that a script has defined, and those that each part of a query can see.
namespace reachdb::sql {

// Names ignore the case of ASCII letters, quoted or not.
bool SameName(std::string_view left, std::string_view right);

struct TableColumn {
  DeclaredType declared;
  Value fallback;                      // Its DEFAULT.
  std::optional<int64_t> last_serial;  // Set if it numbers the rows that leave it out.
  bool nullable = true;
};

// A table or a view.
struct CatalogEntry {
  const Definition* definition = nullptr;
  std::vector<TableColumn> columns;  // Only for a table, as are the next two.
  std::vector<size_t> key;
  bool from_file = false;           // Its columns were not declared.
  std::optional<Error> unreadable;  // Why queries cannot read this view.
  bool is_read = false;
};

// What all the statements of a script share while they are turned into plans.
class Binder {
 public:
  explicit Binder(const Surroundings& surroundings) : surroundings_(surroundings) {}

  Locator locator;  // For the current statement.
  bool divides_integers = false;
  bool met_untyped_query = false;  // The last error only says that a recursion has no types yet.
  size_t terms = 0;                // Counted against kMaxSqlTerms.

  // A variable that no plan uses yet.
  std::string NewVariable(std::string_view name);
  Field NewField(std::string name, Type type);
  Fields NewFields(const Fields& like);
  Definition& NewDefinition(Definition definition);

  // Each fails if the script has grown past a limit.
  Status Charge(size_t more_terms, Span span);
  Status Charge(const Expr& expr, Span span);
  Status CheckDepth(size_t depth, Span span) const;

  // Tells the user once for each place.
  void Note(Span span, std::string message, std::string hint);
  const Value* Parameter(std::string_view name) const;

  const std::map<std::string, CatalogEntry>& catalog() const { return catalog_; }
  bool Has(std::string_view name) const;
  bool HasFile(std::string_view name) const { return FileFor(name) != nullptr; }
  Result<CatalogEntry*> Add(CatalogEntry&& entry);
  // The tables added since the last call.
  std::vector<const CatalogEntry*> TakeNewTables() { return std::exchange(new_tables_, {}); }
  // A name that the script has not defined is a table if the user gave a file for it.
  Result<CatalogEntry*> Find(const std::string& name, Span span);

 private:
  const std::string* FileFor(std::string_view name) const;
  Result<CatalogEntry*> AddFile(const std::string& relation, Span span);

  const Surroundings& surroundings_;
  std::map<std::string, CatalogEntry> catalog_;  // By name in lower case.
  std::vector<const CatalogEntry*> new_tables_;
  std::deque<Definition> definitions_;
  std::set<size_t> noted_;
  size_t variables_made_ = 0;
};

// An item of FROM.
struct Range {
  std::string name;
  Fields fields;
  Variables key;  // Its table's primary key, which determines the other fields.
  Span span;
};

struct Scope {
  Binder& binder;
  const Scope* outer = nullptr;
  std::vector<Range> ranges;
  Fields fields;  // Those that need no qualifier, in the order of `*`.
  std::map<std::string, const Definition*> queries;  // Of WITH, by name in lower case.

  const Locator& locator() const { return binder.locator; }
  Scope Nested() const { return {binder, this}; }

  // The variables of this scope's own ranges.
  VariableSet OwnVariables() const;
  const Definition* FindQuery(std::string_view name) const;
  Result<const Range*> FindRange(std::string_view name, Span span) const;
  // A column of the nearest scope that has it, or else a named constant.
  Result<Scalar> Resolve(const std::vector<std::string>& name, Span span) const;
};

// None if no field has the name, and an error if several do.
Result<const Field*> FindField(const Fields& fields, std::string_view name, Span span);

// Gives the leading fields the `names`.
Status Rename(Fields& fields, Nodes names, std::string_view owner, Span span);

Scalar ScalarOf(const Field& field, Span span = {});
// A literal or a named constant.
Scalar ScalarOf(Value value, Span span);

}  // namespace reachdb::sql
