#include "lang/datalog/ndlog.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "lang/datalog/builtins.h"
#include "lang/datalog/directives.h"
#include "lang/datalog/goals.h"
#include "lang/datalog/schema.h"
#include "rules/editing.h"

namespace reachdb::datalog {
namespace {

using Names = std::set<std::string_view>;

bool HoldsAddress(const Term& argument) { return argument.is_address || argument.is_wildcard(); }

Status CheckLocationSpecifier(const Term& atom) {
  const size_t needed = atom.is_link ? 2 : 1;
  for (size_t i = 0; i < needed; ++i) {
    if (i < atom.children.size() && HoldsAddress(atom.children[i])) continue;
    const Span span = i < atom.children.size() ? atom.children[i].span : atom.span;
    if (i == 1) {
      return ErrorAt(
          span, fmt::format("the link literal {} has no destination address", Quoted(atom.text)),
          "a link starts with two addresses, as in `#link(@S, @D, C)`");
    }
    return ErrorAt(span, fmt::format("{} has no location specifier", Quoted(atom.text)),
                   "in a program with `@`, each atom's first argument is an address such as `@S`");
  }
  return {};
}

bool IsArithmetic(const Term& term) {
  if (!term.is(Term::Kind::kOperator)) return false;
  return FindBuiltin(term.text, Dialect::kClassic)->result_letter() != 'b';
}

// `count<D>` may drop the mark: it does not read the value.
Status CheckAddressUses(const Term& term, const Names& addresses) {
  if (term.is(Term::Kind::kFold) && term.aggregate == AggregateKind::kCount) return {};
  for (const Term& child : term.children) {
    if (child.is(Term::Kind::kWord) && !child.is_address && addresses.contains(child.text)) {
      return ErrorAt(
          child.span,
          fmt::format("{} breaks address type safety: it is an address elsewhere in this rule",
                      Quoted(child.text)),
          fmt::format("write `@{}` here too, or use another variable", child.text));
    }
    if (child.is_address && IsArithmetic(term)) {
      return ErrorAt(child.span, "arithmetic on an address breaks address type safety",
                     "addresses can be compared, and put in paths");
    }
    REACHDB_TRY(CheckAddressUses(child, addresses));
  }
  return {};
}

Status CheckAddressTypes(const Clause& clause) {
  Names addresses;
  ForEachTerm(clause, [&](const Term& term) {
    if (term.is_address && term.is(Term::Kind::kWord) && IsCapitalized(term.text) &&
        !term.is_wildcard()) {
      addresses.insert(term.text);
    }
  });
  for (const Term& head : clause.heads) REACHDB_TRY(CheckAddressUses(head, addresses));
  return CheckAddressUses(*clause.body, addresses);
}

bool IsSameNode(const Term& left, const Term& right) {
  if (&left == &right) return true;
  const auto constant = [](const Term& term) {
    return term.is(Term::Kind::kConstant) ? term.value : Value(term.text);
  };
  const auto is_variable = [](const Term& term) {
    return term.is(Term::Kind::kWord) && IsCapitalized(term.text);
  };
  return left.children.empty() && right.children.empty() && !left.is_wildcard() &&
         is_variable(left) == is_variable(right) && constant(left) == constant(right);
}

Error NotLinkRestricted(const Term& atom, std::string_view cause, std::string hint) {
  return ErrorAt(atom.span, fmt::format("this rule is not link-restricted: {}", cause),
                 std::move(hint));
}

Status CheckLinkRestriction(const Term& head, const Conjunction& body) {
  std::vector<const Term*> atoms = {&head};
  for (const Goal& goal : body) CollectAtoms(*goal.term, Dialect::kClassic, atoms);
  const auto remote = std::ranges::find_if(
      atoms, [&](const Term* atom) { return !IsSameNode(atom->children[0], head.children[0]); });
  if (remote == atoms.end()) return {};

  const Term* link = nullptr;
  for (const Goal& goal : body) {
    if (!goal.term->is_link || goal.negated) continue;
    if (link != nullptr) {
      return NotLinkRestricted(*goal.term, "it spans nodes, and has a second link literal",
                               "a node talks only to its neighbours: use one rule for each hop");
    }
    link = goal.term;
  }
  if (link == nullptr) {
    return NotLinkRestricted(**remote, "it spans nodes, but has no link literal",
                             "mark the link between them with `#`, as in `#link(@S, @D, C)`");
  }
  for (const Term* atom : atoms) {
    const Term& node = atom->children[0];
    if (IsSameNode(node, link->children[0]) || IsSameNode(node, link->children[1])) continue;
    return NotLinkRestricted(*atom, Quoted(atom->text) + " is at neither end of the link",
                             "its first argument must be the link's source or destination");
  }
  return {};
}

Names LinkRelations(const Syntax& syntax) {
  Names link_relations;
  for (const Clause& clause : syntax.clauses) {
    ForEachTerm(clause, [&](const Term& term) {
      if (term.is_link) link_relations.insert(term.text);
    });
  }
  return link_relations;
}

Status CheckNetworkRule(const Clause& clause, const Names& link_relations) {
  for (const Term* atom : AtomsOf(clause, Dialect::kClassic))
    REACHDB_TRY(CheckLocationSpecifier(*atom));
  REACHDB_TRY(CheckAddressTypes(clause));
  REACHDB_ASSIGN(const auto alternatives, Alternatives(*clause.body));
  for (const Term& head : clause.heads) {
    if (link_relations.contains(head.text)) {
      return ErrorAt(
          head.span,
          fmt::format("the link relation {} must be stored, not derived", Quoted(head.text)),
          "a relation that is written with `#` takes only facts; derive another one");
    }
    for (const Conjunction& body : alternatives) REACHDB_TRY(CheckLinkRestriction(head, body));
  }
  return {};
}

constexpr std::string_view kMaterializeHint =
    "write `materialize(link, 30, infinity, keys(1, 2)).`, with seconds or `infinity` second";

bool IsInfinity(const Term& term) {
  return term.is(Term::Kind::kWord) && Lowered(term.text) == "infinity";
}

Result<std::optional<double>> LifetimeOf(const Term& term) {
  if (IsInfinity(term)) return std::optional<double>();
  if (term.value.is_number() && term.value.number() > 0) return std::optional(term.value.number());
  return ErrorAt(term.span, "a lifetime is a positive number of seconds, or `infinity`",
                 std::string(kMaterializeHint));
}

Result<std::vector<size_t>> KeyOf(const Term& keys, size_t arity) {
  if (!keys.is(Term::Kind::kApply) || keys.text != "keys") {
    return ErrorAt(keys.span, "expected `keys(...)`", std::string(kMaterializeHint));
  }
  std::set<size_t> key;
  for (const Term& column : keys.children) {
    const int64_t number = column.value.is_integer() ? column.value.integer() : 0;
    if (number < 1 || std::cmp_greater(number, arity)) {
      return ErrorAt(column.span, fmt::format("a key column is a number from 1 to {}", arity),
                     "columns count from 1, the address among them");
    }
    key.insert(number - 1);
  }
  if (key.size() == arity) key.clear();
  return std::vector<size_t>(key.begin(), key.end());
}

Result<const Relation*> Materialize(const Term& statement, Program& program) {
  const std::vector<Term>& arguments = statement.children;
  if (arguments.size() != 4 || !arguments[0].is(Term::Kind::kWord)) {
    return ErrorAt(statement.span, "`materialize` takes a relation, a lifetime, a size and keys",
                   std::string(kMaterializeHint));
  }
  if (!IsInfinity(arguments[2])) {
    return Unsupported(arguments[2].span, "a bound on a table's size", "write `infinity`");
  }
  REACHDB_ASSIGN(Relation* const relation,
                 FindRelation(program, arguments[0].text, arguments[0].span));
  REACHDB_ASSIGN(relation->lifetime, LifetimeOf(arguments[1]));
  REACHDB_ASSIGN(relation->key, KeyOf(arguments[3], relation->columns.size()));
  return relation;
}

}  // namespace

Status CheckNetworkConstraints(const Syntax& syntax) {
  const Names link_relations = LinkRelations(syntax);
  for (const Clause& clause : syntax.clauses) {
    if (clause.body && !clause.is_subsumption)
      REACHDB_TRY(CheckNetworkRule(clause, link_relations));
  }
  return {};
}

void MarkAddresses(const Syntax& syntax, Program& program) {
  const Names links = LinkRelations(syntax);
  for (auto& [name, relation] : program.relations) {
    if (!relation.columns.empty()) relation.address = 0;
    relation.is_link = links.contains(name);
  }
}

Status ApplyMaterializations(const Syntax& syntax, const Surroundings& surroundings,
                             Program& program) {
  const RulesByHead rules = IndexRules(program);
  Names seen;
  bool noted = false;
  for (const Term& statement : syntax.materializations) {
    REACHDB_ASSIGN(const Relation* const relation, Materialize(statement, program));
    const std::string_view name = statement.children[0].text;
    if (!seen.insert(name).second) {
      return ErrorAt(statement.span, Quoted(name) + " is materialized twice", "remove one of them");
    }
    const bool restricts = relation->lifetime || !relation->key.empty();
    if (restricts && rules.contains(std::string(name)) && !std::exchange(noted, true)) {
      surroundings.note(ErrorAt(
          statement.span,
          fmt::format(
              "a key or a lifetime governs only facts, not the rows that rules derive for {}",
              Quoted(name)),
          "a derived row lasts while it has a derivation; `min<C>` keeps one for each key"));
    }
  }
  return {};
}

}  // namespace reachdb::datalog
