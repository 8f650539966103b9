#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "lang/sql/blocks.h"
#include "rules/program.h"

namespace reachdb::sql {

// A relation that holds a bag. Its columns are the bag's, then `parameters`, then `hidden` more
// that tell equal rows apart.
struct Stored {
  std::string relation;
  Variables parameters;
  size_t hidden = 0;
};

// Turns blocks into hidden relations and their rules. After a failure, what it writes means
// nothing.
class RuleWriter {
 public:
  // The view that the new relations serve, and the place for errors about them.
  struct Origin {
    std::string name;
    Span span;
  };

  explicit RuleWriter(Program& program) : program_(program) {}

  Origin& origin() { return origin_; }
  const Status& status() const { return status_; }
  void Fail(Error error);

  std::string NewVariable(std::string_view name);

  // A relation with no rules yet.
  Stored Declare(const Variables& columns, Variables parameters, size_t hidden = 0);
  Stored DeclareBest(const Variables& columns, Variables parameters, Best best);
  // For a recursion that keeps repeats. One hidden column names a row's whole derivation. The other
  // names its premise's, so that a deletion finds that premise without a search.
  Stored DeclareDerivations(const Variables& columns, Variables parameters);
  // The atom for its rows, with new variables for the hidden columns.
  Atom Read(const Stored& stored, const Variables& columns);

  // Adds the rule `head :- block`. A parameter that the block does not bind is given every value
  // that it has in `context`.
  void Derive(Atom head, Block block, const Context* context,
              std::optional<Aggregate> aggregate = {});
  // Gives `stored` the rows of `blocks`.
  void Fill(const Stored& stored, const Variables& columns, Blocks blocks, const Context* context);
  // A relation for `columns` of `blocks`, with or without the repeats. It is an existing one if
  // that would only be copied.
  Stored Store(const Variables& columns, Blocks blocks, bool duplicates, const Context* context);

  // Tells provenance that the `forms` all hold the rows of the origin, which has these `columns`.
  void Name(std::initializer_list<Stored> forms, const std::vector<std::string>& columns);

  // The variables that, with `known`, tell the block's matches apart. None if its rows are unique.
  Variables Identity(const Block& block, VariableSet known) const;

  // Recursions nest. Between these calls, `members` and what reads them are unfinished.
  void BeginRecursion(const std::vector<std::string>& members);
  void EndRecursion();
  bool IsUnfinished(const std::string& relation) const { return unfinished_.contains(relation); }

  bool ReadsUnfinished(const Blocks& blocks) const;

  // If a rule of this member of the recursion only copies a min or max over the recursion, makes
  // that govern the whole member.
  bool AdoptBest(const std::string& member);

 private:
  struct Recursion {
    std::vector<std::string> members;
    std::set<std::string> unfinished_before;
    size_t first_rule = 0;
  };

  std::vector<size_t> KeyOf(const std::string& name) const;
  std::vector<Expr> HiddenColumns(const Stored& stored, const Variables& columns,
                                  const Blocks& blocks, size_t index) const;
  Expr PremiseOf(const Block& block) const;
  Block WithoutRecursion(const Block& block, const Variables& wanted, const Context* outer) const;
  void BindParameters(Block& block, VariableSet wanted, const Context* context);
  void Redirect(const Rule& copy, const std::vector<size_t>& sources);

  Program& program_;
  Origin origin_;
  Status status_;
  size_t names_made_ = 0;
  std::map<std::string, size_t> aggregate_columns_;
  std::set<std::string> derivations_;
  std::vector<Recursion> recursions_;
  std::set<std::string> unfinished_;
};

}  // namespace reachdb::sql
