#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/source.h"
#include "base/values.h"
#include "rules/expression.h"

// The rule form. Every language becomes a Program, and every rewrite maps one to another.
namespace reachdb {

class RowShape;

struct Atom {
  std::string relation;
  std::vector<Expr> arguments;
  Span span;
};

struct Literal {
  enum class Kind : uint8_t {
    kPositive,   // Some row matches `atom`. A variable that repeats matches the same value.
    kNegated,    // No row matches `atom`. Its variables, wildcards aside, are bound elsewhere.
    kCondition,  // `condition` is true. kSame with a lone unbound variable on a side binds it.
  };

  Kind kind = Kind::kPositive;
  Atom atom;
  Expr condition;

  static Literal Positive(Atom atom) { return {Kind::kPositive, std::move(atom), {}}; }
  static Literal Negated(Atom atom) { return {Kind::kNegated, std::move(atom), {}}; }
  static Literal Condition(Expr condition) { return {Kind::kCondition, {}, std::move(condition)}; }

  bool is_positive() const { return kind == Kind::kPositive; }
  bool is_atom() const { return kind != Kind::kCondition; }
};

enum class AggregateKind : uint8_t { kCount, kSum, kAverage, kMin, kMax };

// Folds a head column's expression over the distinct ways to match the body's positive atoms, for
// each value of the other head columns. Nulls are passed over; a group with nothing else has no
// row.
struct Aggregate {
  AggregateKind kind = AggregateKind::kCount;
  size_t column = 0;
};

struct Rule {
  std::string label;
  Atom head;
  std::vector<Aggregate> aggregates;  // A rule with any may not be recursive.
  std::vector<Literal> body;
  Span span;
  // A subsumption: it takes its head out of the relation. See LowerAdmission.
  bool removes = false;
};

// Of the rows that agree in all other columns, only the one with the best value here exists. The
// relation may be recursive. Null is the worst value.
struct Best {
  size_t column = 0;
  bool greatest = false;
};

// What a program says about a file that it reads a relation from, or writes one to.
struct FileSpec {
  std::string name;       // Within the fact or output directory. Empty: the usual one.
  std::string separator;  // Empty: the usual one.
  std::optional<bool> header;
  bool quoted = false;              // Fields may be in double quotes, as in RFC 4180.
  std::string table;                // Of a SQLite file.
  std::vector<std::string> picked;  // The columns to read, counted from 1. Empty: all.
};

// Which of the rows that its rules derive a relation takes in. This depends on the order in which
// they come, so such a stratum is evaluated in rounds, each in the order of values.
struct Admission {
  // Sets of columns. A row stays out if it agrees in one of them with a row that is in.
  std::vector<std::vector<size_t>> choices;
  std::optional<uint64_t> enough;  // The recursion ends with the round that gives so many rows.
  bool numbers_rows = false;       // The last column of the rows let in becomes 0, 1, 2, ...
  // Its one rule has an aggregate in the last column, and may lie on a cycle, since all the matches
  // of a group come in one round.
  bool folds_rounds = false;

  bool is_open() const { return choices.empty() && !enough && !numbers_rows && !folds_rounds; }
};

// Says that the rows of a hidden relation are facts of one that the user named, so that provenance
// can show them as such.
struct Excerpt {
  std::string of;                    // The same for all excerpts of one relation, and for no other.
  std::vector<std::string> columns;  // Those of the user's relation.
  // For each leading column of the hidden relation, its position in `columns`. These ascend.
  std::vector<size_t> positions;
};

struct Relation {
  std::vector<Column> columns;
  std::optional<Best> best;

  // Whether files, updates and the program's facts may give it rows. It may have rules too.
  bool accepts_facts = true;
  // Made by a front end or a rewrite. Its name has a '?', so that no user can write it.
  bool hidden = false;
  // If hidden: the user's relation or view that it serves, which messages name in its place.
  std::string origin;
  std::optional<Excerpt> excerpt;
  // If hidden: it only says which rows are worth deriving, and is no reason for any of them.
  bool is_guard = false;
  // Its rules fault when the facts break a constraint, so it is computed whole though none read it.
  bool is_constraint = false;

  std::vector<size_t> key;         // A fact replaces the one that agrees in these columns.
  std::optional<double> lifetime;  // Of facts that come without their own.
  bool requires_file = false;      // The program says that it is read from the fact directory.
  std::optional<size_t> address;   // NDlog's `@` column: the node where a row is stored.
  bool is_link = false;            // NDlog's `#`: a row joins the nodes of its first two columns.
  FileSpec file;
  Span span;  // Its declaration, or its first mention.

  std::vector<FileSpec> more_files;       // Read as well as `file`.
  std::shared_ptr<const RowShape> shape;  // Set if a column holds records or algebraic values.
  Admission admission;
  bool is_equivalence = false;  // Its pairs are closed under reflexivity, symmetry, transitivity.
};

struct Fact {
  std::string relation;
  Row row;
  Span span;
};

struct SortKey {
  size_t column = 0;
  bool descending = false;
  bool nulls_first = false;
};

// How a relation is shown to the user.
struct View {
  std::string name;
  std::string relation;
  // Names the relation's leading columns. The rest are not shown, so rows can repeat.
  std::vector<std::string> columns;
  std::vector<SortKey> order;
  uint64_t offset = 0;
  std::optional<uint64_t> limit;
  bool print_rows = true;
  bool print_size = false;
  Span span;                              // Its definition, if it has one of its own.
  std::vector<FileSpec> files;            // Where Soufflé would write it.
  std::shared_ptr<const RowShape> shape;  // Of its relation.
};

struct Program {
  std::vector<std::shared_ptr<const Source>> sources;  // What the spans point into.
  std::map<std::string, Relation> relations;           // Every one that is mentioned.
  std::vector<Rule> rules;
  std::vector<Fact> facts;
  std::vector<View> outputs;  // What the program asks for. May be empty.
  // Views that can be asked for by name. Any relation that is not hidden can be too, whole.
  std::vector<View> views;
  bool names_ignore_case = false;  // For the names that users give in options and updates.
  bool declares_inputs = false;    // The fact directory serves only relations that require a file.
  bool keeps_derivations = false;  // No rewrite may derive a row by other steps than its rules do.
};

// Calls `visit` with each top-level expression of `literal`, which may be const.
template <typename AnyLiteral, typename Visitor>
void ForEachExpression(AnyLiteral& literal, const Visitor& visit) {
  if (!literal.is_atom()) return static_cast<void>(visit(literal.condition));
  for (auto& argument : literal.atom.arguments) visit(argument);
}

}  // namespace reachdb
