#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "base/source.h"
#include "lang/sql/types.h"
#include "rules/dataflow.h"
#include "rules/program.h"

// A query with its names resolved: an algebra of bags. Each column is a variable that one node
// defines. A variable that a plan uses but does not define belongs to a row of an enclosing join's
// left side, so one mechanism serves ON, LATERAL and every correlated subquery.
namespace reachdb::sql {

using Variables = std::vector<std::string>;
using VariableSet = std::set<std::string>;

inline VariableSet SetOf(const Variables& variables) {
  return {variables.begin(), variables.end()};
}

// A variable is named for its column, then `#` and whatever makes it unique.
inline std::string ColumnOf(const std::string& variable) {
  return variable.substr(0, variable.rfind('#'));
}

struct Field {
  std::string name;
  std::string variable;
  Type type;
};
using Fields = std::vector<Field>;

struct Binding {
  std::string variable;
  Expr value;
};

// Nulls are passed over. With nothing else, a count is 0 and the rest are null.
struct Aggregation {
  AggregateKind kind = AggregateKind::kCount;
  std::string result;
  std::string argument;
  bool distinct = false;
  Span span;
};

struct Preference {
  std::string variable;  // Null is the last choice.
  bool greatest = false;
};

struct Plan;
using PlanPtr = std::shared_ptr<const Plan>;

// A table, a view or a query of WITH.
struct Definition {
  std::string name;
  Span span;
  Fields fields;
  PlanPtr plan;  // None for a table.
};

// One definition, or several that read each other.
struct DefinitionGroup {
  std::vector<const Definition*> members;
  bool recursive = false;
};

struct Plan {
  enum class Kind : uint8_t {
    kUnit,      // One row of no columns.
    kScan,      // The rows of `definition`, as `variables`.
    kFilter,    // The input's rows for which all `conditions` are true.
    kExtend,    // The input's rows with `bindings` added.
    kJoin,      // Each left row with each row that the right side has for it.
    kLeftJoin,  // The same, and with nulls each left row for which it has none.
    kSemiJoin,  // Each left row for which the right side has a row.
    kAntiJoin,  // Each left row for which it has none.
    kUnion,     // The rows of all inputs, which define the same variables.
    kDistinct,  // One row for each value of `variables`.
    kGroup,     // The same with `aggregations`; exactly one row if there are no `variables`.
    kFirst,     // For each value of `variables`, the row that `preferences` choose in turn.
    kWith,      // The input, which may scan the definitions of `groups`.
  };

  Kind kind = Kind::kUnit;
  std::vector<PlanPtr> inputs;
  Variables variables;
  std::vector<Expr> conditions;
  std::vector<Binding> bindings;
  std::vector<Aggregation> aggregations;
  std::vector<Preference> preferences;
  const Definition* definition = nullptr;
  std::vector<DefinitionGroup> groups;  // Each reads only itself and those before it.
  Span span;                            // Of a scan.
  size_t depth = 1;
};

PlanPtr Make(Plan plan);
PlanPtr Unit();
PlanPtr Scan(const Definition& definition, Variables variables, Span span);
PlanPtr Filter(PlanPtr input, std::vector<Expr> conditions);
PlanPtr Extend(PlanPtr input, std::vector<Binding> bindings);
PlanPtr Join(PlanPtr left, PlanPtr right, Plan::Kind kind = Plan::Kind::kJoin);
PlanPtr Union(std::vector<PlanPtr> inputs);
PlanPtr Distinct(PlanPtr input, Variables variables);
PlanPtr Group(PlanPtr input, Variables keys, std::vector<Aggregation> aggregations);
PlanPtr With(std::vector<DefinitionGroup> groups, PlanPtr input);

// Visits `root` and all below it, the definitions of each kWith included.
void ForEachPlan(const Plan& root, const std::function<void(const Plan&)>& visit);

// The variables that `root` uses but does not define.
VariableSet FreeVariables(const Plan& root);

// `plan` with each condition, or side of an equality, that computes only from `outer` replaced by a
// new variable, which is added to `hoisted`. Its name starts with `prefix`.
PlanPtr HoistOuterTerms(const PlanPtr& plan, const VariableSet& outer, const std::string& prefix,
                        std::vector<Binding>& hoisted);

Variables VariablesOf(const Fields& fields);
std::vector<std::string> NamesOf(const Fields& fields);

}  // namespace reachdb::sql
