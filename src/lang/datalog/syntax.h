#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/source.h"
#include "lang/datalog/lexer.h"
#include "reachdb/value.h"
#include "rules/program.h"

// The syntax tree. All dialects share one grammar; what a word means is settled in translation.
namespace reachdb::datalog {

// A value, an atom or a whole body. No tree is deeper than kMaxNesting.
struct Term {
  enum class Kind : uint8_t {
    kConstant,   // `value`, spelt `text`. A named constant has become one of these.
    kWord,       // A variable, a bare string, or an atom without arguments.
    kApply,      // `text(children)`: an atom or a call.
    kOperator,   // `text` between two children, or before one.
    kList,       // `[children]`
    kBranch,     // `$text(children)`
    kFold,       // `min<child>`, in a head.
    kAggregate,  // `min children[0] : { children[1] }`
    kNot,
    kAll,  // Children between `,`.
    kAny,  // Children between `;`.
  };

  Kind kind = Kind::kConstant;
  AggregateKind aggregate = AggregateKind::kCount;
  bool is_address = false;  // Written after `@`.
  bool is_link = false;     // Written after `#`.
  uint16_t depth = 0;       // Of the deepest child, plus one.
  std::string_view text;
  Value value;
  std::vector<Term> children;
  Span span;

  bool is(Kind wanted) const { return kind == wanted; }
  bool is_wildcard() const { return is(Kind::kWord) && text == kWildcard; }
  bool is_nil() const { return is(Kind::kWord) && text == "nil"; }
  // `as(value, Type)`, in Soufflé's dialect.
  bool is_cast() const { return is(Kind::kApply) && text == "as" && children.size() == 2; }
};

// `label: heads :- body.`, or `heads[0] <= heads[1] :- body.` if it is a subsumption.
struct Clause {
  std::string_view label;
  std::vector<Term> heads;
  std::optional<Term> body;
  bool is_subsumption = false;
  size_t facts_before = 0;  // How many of Syntax::facts precede it.
  Span span;
};

// A column, or a field.
struct Attribute {
  Token name;
  Token type;
};

struct Declaration {
  Token name;
  std::vector<Attribute> attributes;
  std::vector<std::vector<Token>> choices;  // The columns of each choice domain.
  bool is_equivalence = false;
  bool is_inline = false;
};

struct TypeDeclaration {
  struct Branch {
    Token name;
    std::vector<Attribute> fields;
  };

  Token name;
  std::vector<Token> bases;      // Of an alias, a subtype or a union.
  std::vector<Branch> branches;  // Of an algebraic type. A record has one, with no name.
};

struct InputOutput {
  enum class Kind : uint8_t { kInput, kOutput, kPrintSize };

  Kind kind = Kind::kInput;
  Token relation;
  FileSpec file;
  bool is_sqlite = false;
};

// `.limitsize relation(n=rows)`.
struct SizeLimit {
  Token relation;
  uint64_t rows = 0;
};

// `Graph<symbol>`.
struct ComponentUse {
  Token name;
  std::vector<Token> arguments;
};

// `.init name = of`.
struct Instance {
  Token name;
  ComponentUse of;
};

// What may stand at the top of a program, or in a component.
struct Block {
  std::vector<TypeDeclaration> types;
  std::vector<Declaration> declarations;
  std::vector<InputOutput> input_outputs;
  std::vector<SizeLimit> size_limits;
  std::vector<Clause> clauses;
  std::vector<Instance> instances;
};

struct Component {
  ComponentUse heading;  // Its arguments are the parameters.
  std::vector<ComponentUse> bases;
  Component* enclosing = nullptr;
  Block body;
  std::vector<Token> overrides;  // Relations whose inherited rules and facts it drops.
};

// The name in `edges[expression](X, Y, C)`.
struct PathName {
  Token edges;
  Span expression;
};
using PathNames = std::map<std::string_view, PathName>;  // By all that stands before the `(`.

// `.asr KIND mappings`.
struct SupportPath {
  enum class Kind : uint8_t { kComplete, kPrefix, kSuffix, kSubpath };

  Kind kind = Kind::kComplete;
  std::vector<Token> mappings;
};

// A file, with those that it includes in their places.
struct Syntax : Block {
  std::vector<std::shared_ptr<const Source>> sources;
  std::deque<Component> components;    // At any depth.
  std::deque<std::string> made_names;  // Backs the names that are in no source.
  std::vector<Term> materializations;
  std::vector<Term> queries;
  std::vector<SupportPath> support_paths;
  PathNames paths;
  // Facts of plain constants, which may be millions, keep no tree. Others are among the clauses.
  std::vector<Fact> facts;

  // The first of each thing that only the classic form has.
  std::optional<Span> address;
  std::optional<Span> hash_comment;
  std::optional<Span> bare_string_in_fact;

  Dialect dialect() const {
    return declarations.empty() && components.empty() ? Dialect::kClassic : Dialect::kSouffle;
  }
};

// What a word is in the classic form.
inline bool IsCapitalized(std::string_view word) {
  return (word[0] >= 'A' && word[0] <= 'Z') || word[0] == '_' || word[0] == '?';
}

// As `007`, which the classic form keeps as text, as it does in a file.
inline bool HasLeadingZero(const Term& constant) {
  const std::string_view text = constant.text;
  return text.size() > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9';
}

// Calls `visit` with `term` and with everything inside it.
template <typename Visitor>
void ForEachTerm(const Term& term, const Visitor& visit) {
  visit(term);
  for (const Term& child : term.children) ForEachTerm(child, visit);
}

template <typename Visitor>
void ForEachTerm(const Clause& clause, const Visitor& visit) {
  for (const Term& head : clause.heads) ForEachTerm(head, visit);
  if (clause.body) ForEachTerm(*clause.body, visit);
}

}  // namespace reachdb::datalog
