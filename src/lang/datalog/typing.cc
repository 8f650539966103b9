#include "lang/datalog/typing.h"

#include <fmt/core.h>

#include <bit>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "lang/datalog/directives.h"

namespace reachdb::datalog {
namespace {

// The types that a value may still have. Where several remain, it takes the first.
using TypeSet = unsigned;

constexpr TypeSet Only(Type type) { return 1U << static_cast<unsigned>(type); }

constexpr TypeSet kIntegral = Only(Type::kNumber) | Only(Type::kUnsigned);
constexpr TypeSet kNumeric = kIntegral | Only(Type::kFloat);
constexpr TypeSet kStorable = kNumeric | Only(Type::kSymbol);

TypeSet SetForLetter(char letter) {
  constexpr std::string_view kPrimitives = "nufsb";
  if (const size_t at = kPrimitives.find(letter); at != std::string_view::npos) return 1U << at;
  if (letter == 'N') return kNumeric;
  return letter == 'I' ? kIntegral : kStorable;
}

std::string_view DescribeSet(TypeSet set) {
  if (set == Only(Type::kTruth)) return "a condition";
  if (set == Only(Type::kSymbol)) return "a symbol";
  if (set == Only(Type::kFloat)) return "a float";
  if (set == Only(Type::kUnsigned)) return "an unsigned";
  if (set == kIntegral) return "an integer";
  return set == kStorable ? "a value" : "a number";
}

TypeSet SetForConstant(const Term& constant) {
  if (!constant.value.is_number()) return Only(Type::kSymbol);
  const std::string_view text = constant.text;
  const bool is_literal = text[0] >= '0' && text[0] <= '9';
  const bool is_spelt_as_float =
      is_literal && !text.starts_with("0x") && text.find_first_of(".eE") != std::string_view::npos;
  if (is_spelt_as_float || !constant.value.is_integer()) return Only(Type::kFloat);
  if (constant.value.integer() < 0) return kNumeric & ~Only(Type::kUnsigned);
  return is_literal && text.ends_with('u') ? Only(Type::kUnsigned) : kNumeric;
}

std::string_view ConversionHint(TypeSet found, TypeSet needed) {
  if (found == Only(Type::kTruth)) return "make it a part of the body, between commas";
  if (needed == Only(Type::kTruth)) return "a body holds atoms and comparisons";
  if (needed == Only(Type::kSymbol))
    return "quote it, use `to_string`, or change the column's type";
  if (needed == Only(Type::kFloat)) return "use `to_float`, or change the column's type";
  if (needed == Only(Type::kUnsigned)) return "use `to_unsigned`, or change the column's type";
  return "use `to_number`, or change the column's type";
}

// Union-find over type variables, which are called slots here.
class TypeInference {
 public:
  explicit TypeInference(const Schema& schema) : schema_(&schema) {}

  Result<TermTypes> Run(const Term& head, const Conjunction& body) && {
    Scope scope;
    REACHDB_TRY(VisitGoals(body, scope));
    REACHDB_TRY(VisitAtom(head, scope));
    REACHDB_TRY(VisitAggregates(scope));
    TermTypes types;
    for (const auto& [term, slot] : slots_) {
      types[term] = static_cast<Type>(std::countr_zero(sets_[Root(slot)]));
    }
    return types;
  }

 private:
  using Slot = size_t;

  // An aggregate is entered after all else in its scope, so that the variables which only it has
  // stay its own.
  struct Scope {
    std::map<std::string_view, Slot> variables;
    std::vector<std::pair<const Term*, Slot>> aggregates;  // With the slots of their targets.
  };

  Slot NewSlot(TypeSet set) {
    sets_.push_back(set);
    parents_.push_back(parents_.size());
    return parents_.back();
  }

  Slot Root(Slot slot) {
    while (parents_[slot] != slot) slot = parents_[slot] = parents_[parents_[slot]];
    return slot;
  }

  Status Require(const Term& term, Slot wanted, Scope& scope) {
    REACHDB_ASSIGN(const Slot slot, Visit(term, scope));
    slots_.emplace_back(&term, slot);
    const TypeSet found = sets_[Root(slot)];
    const TypeSet needed = sets_[Root(wanted)];
    if ((found & needed) == 0) {
      const std::string_view text = std::string_view(term.span.source->text)
                                        .substr(term.span.begin, term.span.end - term.span.begin);
      return ErrorAt(term.span,
                     fmt::format("wrong type: {} is {}, but {} is needed here", Quoted(text),
                                 DescribeSet(found), DescribeSet(needed)),
                     std::string(ConversionHint(found, needed)));
    }
    parents_[Root(slot)] = Root(wanted);
    sets_[Root(wanted)] = found & needed;
    return {};
  }

  // Atoms go first, so that a clash is blamed on the use of a variable and not on its column.
  Status VisitGoals(const Conjunction& goals, Scope& scope) {
    for (const Goal& goal : goals) {
      if (IsAtom(*goal.term, Dialect::kSouffle)) REACHDB_TRY(VisitAtom(*goal.term, scope));
    }
    for (const Goal& goal : goals) {
      if (IsAtom(*goal.term, Dialect::kSouffle) || goal.term->is(Term::Kind::kWord)) continue;
      REACHDB_TRY(Require(*goal.term, NewSlot(Only(Type::kTruth)), scope));
    }
    return {};
  }

  Status VisitAtom(const Term& atom, Scope& scope) {
    const std::vector<Type>& columns = schema_->columns.at(atom.text);
    for (size_t i = 0; i < columns.size(); ++i) {
      REACHDB_TRY(Require(atom.children[i], NewSlot(Only(columns[i])), scope));
    }
    return {};
  }

  Status VisitAggregates(const Scope& outer) {
    for (const auto& [aggregate, target] : outer.aggregates) {
      Scope inner{.variables = outer.variables};
      REACHDB_ASSIGN(const auto alternatives, Alternatives(aggregate->children[1]));
      REACHDB_TRY(VisitGoals(alternatives[0], inner));  // Any others are refused later.
      REACHDB_TRY(Require(aggregate->children[0], target, inner));
      REACHDB_TRY(VisitAggregates(inner));
    }
    return {};
  }

  Result<Slot> Visit(const Term& term, Scope& scope) {
    if (term.is(Term::Kind::kList) || (term.is(Term::Kind::kWord) && term.text == "nil")) {
      return Unsupported(term.span, "a record", "give each field a column of its own");
    }
    if (term.is(Term::Kind::kConstant)) return NewSlot(SetForConstant(term));
    if (term.is(Term::Kind::kWord)) return VisitVariable(term, scope);
    if (term.is(Term::Kind::kFold) || term.is(Term::Kind::kAggregate))
      return VisitAggregate(term, scope);
    if (IsCast(term)) return VisitCast(term, scope);
    if (term.is(Term::Kind::kApply) || term.is(Term::Kind::kOperator))
      return VisitCall(term, scope);
    return NewSlot(Only(Type::kTruth));
  }

  Slot VisitVariable(const Term& variable, Scope& scope) {
    const Slot fresh = NewSlot(kStorable);
    if (variable.is_wildcard()) return fresh;
    return scope.variables.emplace(variable.text, fresh).first->second;
  }

  Result<Slot> VisitAggregate(const Term& term, Scope& scope) {
    const bool adds =
        term.aggregate == AggregateKind::kSum || term.aggregate == AggregateKind::kAverage;
    const Slot target = NewSlot(adds ? kNumeric : kStorable);
    if (term.is(Term::Kind::kFold)) {
      REACHDB_TRY(Require(term.children[0], target, scope));
    } else {
      scope.aggregates.emplace_back(&term, target);
    }
    if (term.aggregate == AggregateKind::kCount) return NewSlot(kNumeric);
    return term.aggregate == AggregateKind::kAverage ? NewSlot(Only(Type::kFloat)) : target;
  }

  Result<Slot> VisitCast(const Term& cast, Scope& scope) {
    REACHDB_ASSIGN(const Type type,
                   schema_->TypeNamed(cast.children[1].text, cast.children[1].span));
    const Slot slot = NewSlot(Only(type));
    REACHDB_TRY(Require(cast.children[0], slot, scope));
    return slot;
  }

  Result<Slot> VisitCall(const Term& call, Scope& scope) {
    REACHDB_ASSIGN(const Builtin* const builtin, ResolveCall(call, Dialect::kSouffle));
    const Slot shared = NewSlot(SetForLetter(builtin->argument_letter(0)));
    const auto slot_for = [&](char letter) {
      return letter >= 'A' && letter <= 'Z' ? shared : NewSlot(SetForLetter(letter));
    };
    for (size_t i = 0; i < call.children.size(); ++i) {
      REACHDB_TRY(Require(call.children[i], slot_for(builtin->argument_letter(i)), scope));
    }
    return slot_for(builtin->result_letter());
  }

  const Schema* schema_;
  std::vector<Slot> parents_;
  std::vector<TypeSet> sets_;  // Kept current at the roots.
  std::vector<std::pair<const Term*, Slot>> slots_;
};

}  // namespace

Result<TermTypes> InferTypes(const Term& head, const Conjunction& body, const Schema& schema) {
  return TypeInference(schema).Run(head, body);
}

}  // namespace reachdb::datalog
